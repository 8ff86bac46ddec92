"""Revisions under races, renamed models, wrong clocks and merges, on each kind of database."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest
from databases import only_sqlite, sql
from issued import Lab, meanwhile, turn_clock_back

from rfverdict.model.readings import new_id
from rfverdict.storage import open_database

WHY = ("--reason", "A change")


@pytest.fixture
def lab(tmp_path, target):
    return Lab(tmp_path, target)


def issue_twin(lab, report):
    """Store a second report in the place of this one, as earlier releases did when two commands ran at once."""
    with open_database(lab.db) as db:
        frozen, twin = db.frozen(report["id"]), new_id()
        *earlier, own = frozen.body["revisions"]
        db.freeze(replace(frozen, id=twin, body=frozen.body | {"revisions": [*earlier, own | {"id": twin}]}))
    return twin


@pytest.mark.parametrize("rival", [{}, {"model": "H-2"}, {"serial": "2"}], ids=str)
@pytest.mark.parametrize("earlier", [0, 1])
def test_of_two_issues_at_once_the_slower_is_refused(lab, monkeypatch, earlier, rival):
    for _ in range(earlier):
        lab.issue()
    meanwhile(monkeypatch, lambda: lab.issue(*WHY, **rival))
    done = lab.attempt(*WHY, out=lab.folder / "slower.html")
    assert (done.exit_code, "issued meanwhile" in done.stderr) == (3, True)
    assert lab.labels() == [f"TR-1, revision {number}" for number in range(earlier + 1)]
    assert list(lab.folder.glob("*slower*")) == []
    assert lab.issue(*WHY)["revision"] == earlier + 1


def test_two_unnumbered_first_issues_of_a_sample_do_not_both_succeed(lab, monkeypatch):
    meanwhile(monkeypatch, lambda: lab.issue(number=""))
    assert "already issued" in lab.attempt(number="").stderr
    assert len(lab.labels()) == 1


def test_another_report_issued_meanwhile_is_no_obstacle(lab, monkeypatch):
    meanwhile(monkeypatch, lambda: lab.issue(number="TR-2"))
    assert lab.issue()["revision"] == 0


RACER = """
import sys
from rfverdict.cli import main
from rfverdict.jobs.report import issuing
render = issuing.rendered
def when_told(*arguments):
    content = render(*arguments)
    print(flush=True)
    input()
    return content
issuing.rendered = when_told
main(sys.argv[1:])
"""


def test_of_three_processes_that_reach_the_write_together_one_issues(lab):
    lab.issue()
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        commands = [[sys.executable, "-c", RACER, *lab.arguments(*WHY, model=model)] for model in "ABC"]
        racers = [stack.enter_context(subprocess.Popen(command, **pipes)) for command in commands]
        for racer in racers:
            racer.stdout.readline()
        for racer in racers:
            racer.stdin.write(b"\n")
        assert sorted(racer.wait() for racer in racers) == [0, 3, 3]
    assert lab.labels() == ["TR-1, revision 0", "TR-1, revision 1"]


def test_a_number_outlives_the_models_name(lab):
    first = lab.issue(number="TR-100")
    assert "for model H-1" in lab.attempt(number="TR-100", model="H-2").stderr
    second = lab.issue(*WHY, number="TR-100", model="H-2")
    assert (second["number"], second["revision"]) == ("TR-100", 1)
    assert lab.json("show", "TR-100")["id"] == second["id"]
    assert "already revised" in lab.attempt(*WHY, "--revises", first["id"], number="TR-100").stderr


def test_a_revision_cannot_take_another_reports_number(lab):
    first, _ = lab.issue(), lab.issue(number="TR-2")
    assert "belongs to" in lab.attempt(*WHY, "--revises", first["id"], number="TR-2").stderr
    assert lab.issue(*WHY, "--revises", first["id"], number="TR-3")["revision"] == 1
    assert lab.json("show", "TR-1")["id"] == first["id"]
    assert "already revised" in lab.attempt(*WHY).stderr


@pytest.mark.parametrize("models", ["AAA", "ABC"])
def test_revisions_keep_their_order_when_the_clock_goes_back(lab, monkeypatch, models):
    turn_clock_back(monkeypatch)
    issued = [lab.issue(*WHY, model=model) for model in models]
    assert [each["revision"] for each in issued] == [0, 1, 2]
    assert lab.json("show", "TR-1")["id"] == issued[-1]["id"]
    assert [frozen["id"] for frozen in lab.json("list")["frozen"]] == [each["id"] for each in issued]


def test_a_samples_last_report_does_not_rest_on_the_clock(lab, monkeypatch):
    turn_clock_back(monkeypatch)
    lab.issue(number="TR-1")
    lab.run("freeze", lab.device(), "--declared")
    lab.issue(number="TR-2")
    assert lab.issue(*WHY, number="")["number"] == "TR-2"


@pytest.mark.parametrize("number", ["TR-1", ""])
def test_a_fork_is_named_and_can_be_settled(lab, caplog, number):
    lab.issue()
    one = lab.issue(*WHY)
    other = issue_twin(lab, one)
    [fault] = lab.json("verify")["damage"]
    assert all(words in fault["id"] + fault["problem"] for words in (one["id"], other, "TR-1, revision 1"))
    for done in (lab.run("show", "TR-1"), lab.run("compare", "TR-1", "TR-1"), lab.attempt(*WHY, number=number)):
        assert done.exit_code == 2
        assert all(words in done.stderr for words in (one["id"][:8], other[:8], "--revises"))
    assert lab.run("show", other).exit_code == 0
    assert "Conflict: evaluation" in lab.run("verify").stdout
    with open_database(lab.db) as db:
        assert db.current("H-1", "1").damage == []  # so no evaluation is blocked
    assert lab.issue(number="TR-2")["revision"] == 0

    last = lab.issue(*WHY, "--revises", other, number=number)
    assert f"also replaces {one['id'][:8]}" in caplog.text
    cited = lab.json("show", "TR-1")["revisions"]
    assert [(each["revision"], each["id"]) for each in cited[1:]] == [(1, one["id"]), (1, other), (2, last["id"])]
    assert lab.run("verify").exit_code == 0
    assert "a later revision has settled this" in caplog.text
    assert lab.issue(*WHY)["revision"] == 3


def test_two_offices_that_used_one_number_are_told_and_one_can_take_another(lab, caplog):
    ours, office = lab.issue(), Lab(lab.folder, lab.folder / "office.db")
    office.issue(model="X")
    theirs = office.issue(*WHY, model="X")
    assert lab.run("merge", office.db).exit_code == 0
    assert "was issued as TR-1, revision 0" in caplog.text
    assert lab.run("verify").exit_code == 3
    lab.issue(*WHY, "--revises", theirs["id"], model="X", number="TR-9")
    assert (lab.run("verify").exit_code, lab.json("show", "TR-1")["id"]) == (0, ours["id"])


@only_sqlite
def test_the_shorter_end_of_a_fork_is_revised_past_the_longer(lab):
    lab.issue()
    office = Lab(lab.folder, shutil.copy(lab.db, lab.folder / "office.db"))
    shorter, _, _ = lab.issue(*WHY), office.issue(*WHY), office.issue(*WHY)
    lab.run("merge", office.db)
    assert lab.issue(*WHY, "--revises", shorter["id"])["revision"] == 3


def test_no_clock_decides_between_a_samples_reports_from_two_offices(lab):
    office = Lab(lab.folder, lab.folder / "office.db")
    lab.issue(number="")
    office.issue(number="")
    lab.run("merge", office.db)
    assert "this sample has 2 reports" in lab.attempt(*WHY, number="").stderr


def test_a_damaged_report_holds_up_only_its_own_model(lab, caplog):
    lab.issue()
    last = lab.issue(*WHY)
    with open_database(lab.db) as db:
        sql(db, f"UPDATE evaluation SET hash = 'x' WHERE id = '{last['id']}'")
    for done in (lab.attempt(*WHY), lab.run("show", "TR-1")):
        assert (done.exit_code, "does not match its hash" in done.stderr) == (3, True)
    other = lab.issue(number="TR-2", model="H-2")
    assert last["id"] in caplog.text
    assert lab.run("show", other["id"][:8]).exit_code == 0


@pytest.mark.parametrize("number", ["1042", "20260412", "abc"])
def test_a_number_may_look_like_an_id(lab, number):
    first = lab.issue(number=number)
    assert lab.json("show", number)["id"] == first["id"]
    assert lab.run("show", number, "--out", lab.folder / "again.html").exit_code == 0
    assert lab.run("compare", number, lab.device(number=number), "--declared").exit_code == 0
    assert lab.issue(*WHY, "--revises", number, number="")["revision"] == 1


def test_a_number_comes_before_a_short_start_of_an_id(lab):
    first = lab.issue()
    second = lab.issue(number=first["id"][:3])
    assert [lab.json("show", first["id"][:length])["id"] for length in (3, 8)] == [second["id"], first["id"]]
