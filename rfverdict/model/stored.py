"""The names under which sweeps and measurements are stored. Databases hold them, so none may change."""

from dataclasses import replace

from rfverdict.model.readings import Sweep

RBW_HZ, VBW_HZ, NOISE_BANDWIDTH_RATIO = "rbw_hz", "vbw_hz", "noise_bandwidth_ratio"
SWEEP_TIME_S, SWEEPS, ATTENUATION_DB = "sweep_time_s", "sweeps", "attenuation_db"
ANALYZER_SETTINGS = (RBW_HZ, VBW_HZ, NOISE_BANDWIDTH_RATIO, SWEEP_TIME_S, ATTENUATION_DB)  # every sweep needs these
FREQUENCY_HZ, VIDEO_BANDWIDTH_HZ, READING_DBM = "frequency_hz", "video_bandwidth_hz", "reading_dbm"
HOLD_EXCESS = "hold_excess_db"  # how high a held maximum may read
WATCHED_S, WATCHED_AT = "watched_s", "watched_at"  # the long look at the mode's timing, and the point that it was at
OTHER_RANGE_DBM = "other_range_dbm"  # what a sensor read just before, in a range that did not suit the level
WINDOW_ERROR = "window_error_db"  # how far off a mean may be that cuts slow bursts
PATH_ERROR = "path_error_db"  # how far the zero and noise of a sensor's high path may have moved a reading
MODULATION_ERROR = "modulation_error_db"  # how low a sensor that is not true RMS may read the signal
FILTER_HZ = "filter_hz"  # of a tuned receiver that serves as a meter
# Of a level that is the mean of several replies: those, and twice the mean's standard error.
REPLIES_DBM, SCATTER_DB = "replies_dbm", "scatter_db"

FAILED_TRY = "failed_try"  # the number of the try, on a sweep of one that failed
PURPOSE = "purpose"
FOR_POWER, FOR_CHANNEL, FOR_BANDWIDTH, FOR_FLOOR = "power", "channel", "bandwidth", "noise floor"
FOR_WATCH, FOR_SURVEY, FOR_DUTY, FOR_INSIDE = "long watch", "burst survey", "duty cycle", "inside a burst"


def with_purpose(sweep: Sweep, purpose: str) -> Sweep:
    return replace(sweep, settings={PURPOSE: purpose, **sweep.settings})
