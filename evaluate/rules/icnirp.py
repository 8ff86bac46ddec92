"""Australia: the ICNIRP guidelines of 2020, which ARPANSA RPS S-1 adopts."""

from rfverdict.evaluate.results import MarketInfo, Region, Unconfirmed
from rfverdict.evaluate.rules.base import SIX_MINUTES_S, Use
from rfverdict.evaluate.rules.density import density_rule, levels
from rfverdict.evaluate.rules.europe import SAR_LIMITS_W_KG
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.rules.sar import sar_rule

_WHOLE_BODY = "ICNIRP 2020, Table 5 (ARPANSA RPS S-1, Table 4)"
_LOCAL = "ICNIRP 2020, Table 6 (ARPANSA RPS S-1, Table 5)"
_SAR = Unconfirmed("icnirp-2020-sar", "ICNIRP 2020, Table 2: the local SAR limits")
SUM = Unconfirmed("icnirp-2020-sum", "ICNIRP 2020: that the ratios of simultaneous sources add")


def averaging_s(frequency_mhz: float, use: Use) -> float:
    """The time for local exposure. The whole body has 30 minutes, but the local levels must hold as well."""
    return SIX_MINUTES_S


# Up to 10 MHz peak field limits bind too, which a time-averaged figure cannot show.
WHOLE_BODY = density_rule(
    "icnirp-2020-mpe",
    "ICNIRP whole-body reference levels",
    _WHOLE_BODY,
    "W/m2",
    {
        "general": levels(
            _WHOLE_BODY,
            (10, 30, "300/f^0.7", "2.2/f", ""),
            (30, 400, "27.7", "0.073", "2"),
            (400, 2000, "1.375×f^0.5", "0.0037×f^0.5", "f/200"),
            (2000, 300_000, "", "", "10"),
            upper_edges=True,
        ),
        "occupational": levels(
            _WHOLE_BODY,
            (10, 30, "660/f^0.7", "4.9/f", ""),
            (30, 400, "61", "0.16", "10"),
            (400, 2000, "3×f^0.5", "0.008×f^0.5", "f/40"),
            (2000, 300_000, "", "", "50"),
            upper_edges=True,
        ),
    },
    unconfirmed_in_sums=(SUM,),
)

# These lie above the whole-body levels at every frequency, so they are shown but never decide.
LOCAL = density_rule(
    "icnirp-2020-local",
    "ICNIRP local reference levels",
    _LOCAL,
    "W/m2",
    {
        "general": levels(
            _LOCAL,
            (10, 30, "671/f^0.7", "4.9/f", ""),
            (30, 400, "62", "0.163", "10"),
            (400, 2000, "4.72×f^0.43", "0.0123×f^0.43", "0.058×f^0.86"),
            (2000, 6000, "", "", "40"),
            (6000, 300_000, "", "", "55/F^0.177"),
            (300_000, 300_000, "", "", "20"),
            upper_edges=True,
        ),
        "occupational": levels(
            _LOCAL,
            (10, 30, "1504/f^0.7", "10.8/f", ""),
            (30, 400, "139", "0.36", "50"),
            (400, 2000, "10.58×f^0.43", "0.0274×f^0.43", "0.29×f^0.86"),
            (2000, 6000, "", "", "200"),
            (6000, 300_000, "", "", "275/F^0.177"),
            (300_000, 300_000, "", "", "100"),
            upper_edges=True,
        ),
    },
)

SAR = sar_rule(
    "icnirp-2020-sar",
    "ICNIRP SAR limits",
    "ICNIRP 2020, Table 2",
    SAR_LIMITS_W_KG,
    head_body_g=10,
    unconfirmed={"general": _SAR, "occupational": _SAR},
)

AUSTRALIA = Market(
    MarketInfo("au", "Australia, ARPANSA RPS S-1 (ICNIRP 2020)", regulator="Australia"),
    Region("of Australia", "de l’Australie"),
    WHOLE_BODY,
    "ICNIRP 2020, simultaneous exposure",
    averaging_s,
    sar=SAR,
    others=(LOCAL,),
    unconfirmed_sum=SUM,
)
