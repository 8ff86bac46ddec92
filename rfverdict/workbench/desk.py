"""All that the server keeps in memory: its address, the work on the bench, and the programs that were approved."""

import hashlib
import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from flask import current_app

from rfverdict.jobs.views.benches import Program
from rfverdict.model.errors import BenchError
from rfverdict.workbench.activity import Activity
from rfverdict.workbench.folders import Job

_WRITTEN_BY_TOOLS = (".log", ".csv", ".db")
_SCRIPTS = (".py", ".pyw", ".bat", ".cmd", ".ps1", ".sh", ".exe", ".dll", ".vbs", ".js", ".pl", ".tcl", ".ttl")


@dataclass
class Desk:
    folder: Path
    port: int
    token: str
    quitting: threading.Event = field(default_factory=threading.Event)
    activities: dict[Path, Activity] = field(default_factory=dict)  # the last of each job
    # Kept out of the job's folder, or a job from elsewhere could bring its own approval.
    approved: set[str] = field(default_factory=set)
    _left_on: bool = False  # by work that has since made way for other work
    _starting: threading.Lock = field(default_factory=threading.Lock)

    @property
    def rf_in_doubt(self) -> bool:
        """After a stop that failed, this holds until a person says that the transmitter is off."""
        return self._left_on or any(activity.rf == "doubtful" for activity in list(self.activities.values()))

    def confirm_rf_off(self) -> None:
        self._left_on = False
        for activity in self.activities.values():
            activity.confirmed_off |= activity.rf == "doubtful"

    def start(self, job: Job, activity: Activity) -> None:
        with self._starting:
            if self.quitting.is_set():
                raise BenchError("the workbench is closing")
            if (last := self.activities.get(job.folder)) and last.running:
                raise BenchError(f"this job's {last.title.lower()} is still going; stop it first")
            self._left_on = self.rf_in_doubt
            self.activities[job.folder] = activity
            activity.start()

    def close(self) -> None:
        with self._starting:
            self.quitting.set()
        for activity in self.activities.values():
            activity.stop()
        for activity in self.activities.values():
            activity.wait()


def desk() -> Desk:
    return cast(Desk, current_app.config["DESK"])


def digest_of(job: Job, programs: Sequence[Program]) -> str:
    """Hash the programs, the files in the folder that they name, and the job's scripts."""
    digest = hashlib.sha256(repr((str(job.folder), list(programs))).encode())
    words = [word.replace("{dir}", ".").replace("\\", "/") for program in programs for word in program.words]
    named = (job.folder / part for word in words for part in (word, *re.split(r"[\s=;&|]+", word)))
    scripts = (file for depth in ("*", "*/*") for file in job.folder.glob(depth) if file.suffix.lower() in _SCRIPTS)
    for path in sorted({*named, *scripts}):
        with suppress(OSError, ValueError):
            file = path.resolve()
            if file.is_relative_to(job.root) and file.is_file() and file.suffix.lower() not in _WRITTEN_BY_TOOLS:
                digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
