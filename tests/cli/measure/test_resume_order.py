"""Which run is resumed does not rest on the clock."""

from datetime import UTC, datetime

import pytest
from commands import rfverdict
from serial_bench import serial_bench

from rfverdict import run_bench
from rfverdict.jobs.measure import measuring


def test_the_last_run_is_resumed_although_the_clock_went_back(tmp_path, monkeypatch):
    def press_ctrl_c(progress):
        if progress.number == 3:
            raise KeyboardInterrupt

    new_run, future = measuring.new_run, datetime(2099, 1, 1, tzinfo=UTC)
    with serial_bench(tmp_path, 5) as bench:
        with monkeypatch.context() as patch:
            patch.setattr(measuring, "new_run", lambda *values, **more: new_run(*values, **more, started_at=future))
            run_bench(bench.device, bench.bench, bench.db)
        with pytest.raises(KeyboardInterrupt):
            run_bench(bench.device, bench.bench, bench.db, reason="A loose cable", progress=press_ctrl_c)
        bench.keyed.clear()
        rfverdict(*bench.arguments, "--resume")
    assert bench.keyed == [2405, 2406]
