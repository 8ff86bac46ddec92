"""All that the server keeps in memory: its address, the work on the bench, and the programs that were approved."""

import hashlib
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

_WRITTEN_BY_TOOLS = (".log", ".txt", ".csv")


@dataclass
class Desk:
    folder: Path
    port: int
    token: str
    quitting: threading.Event = field(default_factory=threading.Event)
    activities: dict[Path, Activity] = field(default_factory=dict)  # the last of each job
    # Kept out of the job's folder, or a job from elsewhere could bring its own approval.
    approved: set[str] = field(default_factory=set)
    _starting: threading.Lock = field(default_factory=threading.Lock)

    def start(self, job: Job, activity: Activity) -> None:
        with self._starting:
            if self.quitting.is_set():
                raise BenchError("the workbench is closing")
            if (last := self.activities.get(job.folder)) and last.running:
                raise BenchError(f"this job's {last.title.lower()} is still going; stop it first")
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
    """Stands for the programs, and for the content of any script in the job's folder that they name."""
    digest = hashlib.sha256(repr((str(job.folder), list(programs))).encode())
    for word in (word for program in programs for word in program.words):
        with suppress(OSError, ValueError):
            file = (job.folder / word.replace("\\", "/")).resolve()
            if file.is_relative_to(job.root) and file.is_file() and file.suffix.lower() not in _WRITTEN_BY_TOOLS:
                digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
