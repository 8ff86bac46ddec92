"""The manual and the example jobs, followed as a reader would follow them."""

import re
import shlex
import shutil
import subprocess
import tomllib
from contextlib import ExitStack, chdir, contextmanager
from math import log10, pi, sqrt
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest
from commands import COMMAND, commands_in, rfverdict, strict_json
from exported import x_series

import rfverdict as api
from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.cli import main
from rfverdict.model.device import Device
from rfverdict.model.files import read_toml
from rfverdict.model.filing import LabFile

ROOT = Path(__file__).parents[1]
JOBS = ROOT / "examples" / "jobs"
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples" / "README.md"]
PAGES = sorted({*MANUAL, *ROOT.glob("*.md"), *ROOT.glob("benchmarks/*.md"), *JOBS.glob("*/README.md")})
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TUTORIALS = set(ROOT.glob("docs/tutorial-*.md"))  # test_tutorials.py follows these
SPHERE_CM2 = 4 * pi * 20**2


def text(page):
    return page.read_text(encoding="utf-8")


def named(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return [body for kind, body in FENCE.findall(text(page)) if kind == language]


WITH_COMMANDS = [page for page in MANUAL if page not in TUTORIALS and (blocks(page, "sh") or blocks(page, "python"))]


def expect(arguments, status):
    done = rfverdict(*arguments)
    assert done.exit_code == status, f"rfverdict {shlex.join(arguments)}\n{done.output}"
    return done


def readdress(first_port, resources):
    """Points bench.toml from the four ports that begin at `first_port` to those of a running simulator."""
    ports = {str(first_port + n): re.search(r"1:+(\d+)", resource)[1] for n, resource in enumerate(resources)}
    bench = Path("bench.toml")
    moved = re.sub(r"(127\.0\.0\.1:+)(\d+)", lambda found: found[1] + ports[found[2]], text(bench))
    bench.write_text(moved, encoding="utf-8")


@contextmanager
def served(arguments):
    """Runs `sim bench --port N` on free ports instead."""
    with subprocess.Popen([*COMMAND, *arguments[:-1], "0"], stdout=subprocess.PIPE, text=True) as simulator:
        try:
            readdress(int(arguments[-1]), [simulator.stdout.readline() for _ in range(4)])
            yield
        finally:
            simulator.terminate()


@pytest.fixture
def job(request, tmp_path, monkeypatch):
    """Works through the README of the job that the test is named after, and stays in its folder."""
    source = JOBS / request.node.name.removeprefix("test_job_").replace("_", "-")
    monkeypatch.chdir(shutil.copytree(source, tmp_path / "job"))
    (block,) = blocks(source / "README.md", "sh")
    with ExitStack() as running:
        for arguments, status in commands_in(block):
            if arguments[0] == "sim":
                running.enter_context(served(arguments))
            else:
                assert "over the cap" not in " ".join(expect(arguments, status).stdout.split())
    assert Path("report.pdf").read_bytes().startswith(b"%PDF")
    return text(source / "README.md")


def answer(command):
    return strict_json(rfverdict(*shlex.split(command), "--json").stdout)


def one(rows, **keys):
    (row,) = (row for row in rows if keys.items() <= row.items())
    return row


def mw(dbm):
    return 10 ** (dbm / 10)


def test_job_wearable(job):
    threshold_mw = 3060 * (0.5 / 20) ** -log10(60 / (3060 * sqrt(2.48)))
    found = answer("headroom device.toml --db results.db")
    chest = {"condition": "Clipped to the chest", "market": "fcc", "radio": "Bluetooth LE"}
    assert 0 <= 10 * log10(threshold_mw / 0.85) - one(found["headroom"], **chest)["max_power_dbm"]["value"] < 0.01
    found = answer("evaluate device.toml --db results.db")
    assert [point["burst_power_dbm"] for point in found["points"]] == pytest.approx([5] * 6, abs=0.05)
    assert one(found["results"], **chest)["ratio"] == pytest.approx(mw(6) * 0.85 / threshold_mw)
    assert [result["verdict"] for result in found["results"]] == ["exempt"] * 2 + ["evaluation-required"] * 2
    assert f"{threshold_mw:.3f} mW" in job


def test_job_gateway(job):
    total = (4 * mw(18 + 3) + 2 * mw(17 + 5) + 2 * mw(16 + 5) + mw(16 + 2)) / SPHERE_CM2
    found = answer("evaluate device.toml --db results.db")
    assert one(found["combinations"], market="fcc")["sum"] == pytest.approx(total)
    assert (len(found["points"]), len(api.load_readings("results.db", sweeps=False))) == (24, 25)
    assert f"{total:.3f}" in job


def test_job_lte_host(job):
    expect(["report", "device.toml", "--powers", "module.csv", "--out", "report.html"], 0)
    page = text(Path("report.html")).rpartition("Highest antenna gain")[2]
    requirements = api.evaluate_device("device.toml", powers="module.csv").requirements
    assert [each.met for each in requirements] == [True] * 10  # distance, three gains and co-location, in two markets
    room = 1 - mw(18 + 2) / SPHERE_CM2
    found = answer("headroom device.toml --powers module.csv --by-mode")["headroom"]
    for band, limit_mw_cm2, power_dbm in (("2", 1, 24), ("12", 699 / 1500, 24.5)):
        gain_dbi = one(found, market="fcc", mode=f"Band {band}")["max_gain_dbi"]["value"]
        assert 0 <= 10 * log10(room * limit_mw_cm2 * SPHERE_CM2) - power_dbm - gain_dbi < 0.01
        assert f"| {band} | {gain_dbi:.2f} dBi" in job
        assert f">{gain_dbi:.2f}<" in page


def test_job_new_antenna(job):
    ratio = mw(27 + 9) / (4 * pi * 25**2) / (902.5 / 1500)
    issued = answer("show TR-0931 --db results.db")
    assert issued["label"] == "TR-0931, revision 1"
    assert one(issued["evaluation"]["results"])["ratio"] == pytest.approx(ratio)
    assert Path("first-again.pdf").read_bytes() == Path("first.pdf").read_bytes()
    assert f"{ratio:.4f}" in job


def test_job_spreadsheet(job):
    ratio = mw(17 + 0.35 + 2.15) / SPHERE_CM2
    rows = answer("compare 'Version 1' device.toml --powers powers-v2.csv --db results.db")["rows"]
    assert one(rows, name="WLAN, 802.11g, 2437 MHz, ANT")["after"]["text"].endswith("powers-v2.csv, D7")
    worst = one(rows, name="On a wall, fcc, WLAN")
    assert (worst["before"]["number"], worst["after"]["number"]) == pytest.approx((ratio / mw(1), ratio))
    assert (rows[-1]["before"]["verdict"], rows[-1]["after"]["verdict"]) == ("incomplete", "compliant")
    assert f"{ratio:.4f}" in job


def test_every_job_is_tested_and_listed():
    for folder in JOBS.iterdir():
        assert f"test_job_{folder.name.replace('-', '_')}" in globals()
        assert f"(jobs/{folder.name}/README.md)" in text(ROOT / "examples" / "README.md")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo's folder, with the files that the manual takes its reader to have."""
    done = api.run_demo(tmp_path_factory.mktemp("manual") / "demo")
    book = openpyxl.Workbook()
    book.active.append(["radio", "mode", "port", "frequency_mhz", "power_dbm"])
    for reading in (record.reading for record in api.load_readings(done.folder / "results.db", sweeps=False)):
        point = reading.point
        book.active.append(
            [point.radio, point.mode, point.port, point.frequency_mhz, reading.measurement.burst_power_dbm]
        )
    book.save(done.folder / "powers.xlsx")
    hz = range(5480_000_000, 5520_000_001, 100_000)
    trace = x_series(hz, [-18 if abs(at - 5500e6) < 9e6 else -70 for at in hz])
    (done.folder / "ch100.csv").write_bytes(trace.encode())
    shutil.copytree(ROOT / "examples", done.folder / "examples")
    return done


def test_the_demo_keeps_to_the_caps(demo):
    assert "over-cap" not in {finding.code for finding in demo.evaluation.findings}


def follow(arguments, status):
    if arguments[0] == "sim" or any("://" in argument for argument in arguments):
        # It would not end, or needs a server.
        main.commands[arguments[0]].make_context(arguments[0], arguments[1:])
    elif arguments[0] == "init":
        for name in ("device.toml", "bench.toml"):
            Path(name).rename(f"{name}.kept")
        expect(arguments, status)
        for name in ("device.toml", "bench.toml"):
            Path(f"{name}.kept").replace(name)
    elif arguments[0] == "issue":
        refused = rfverdict(*arguments)
        assert (refused.exit_code, "readings are SIMULATED" in refused.stderr) == (3, True)
    else:
        expect(arguments, status)


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=named)
def test_commands_and_programs_run(page, demo, tmp_path, monkeypatch):
    # A page may serve its demo's ports again, so no demo in another process must take them in between.
    first = 17025 + 100 * WITH_COMMANDS.index(page)
    monkeypatch.setattr("rfverdict.jobs.start.demo._FIRST_PORTS", range(first, first + 100, 10))
    with chdir(shutil.copytree(demo.folder, tmp_path / "work")), api.simulate("bench") as resources:
        readdress(demo.port, resources.values())
        for language, block in FENCE.findall(text(page)):
            if language == "python":
                exec(compile(block, named(page), "exec"), {})
            elif language == "sh":
                for arguments, status in commands_in(block):
                    follow(arguments, status)


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_no_command_stands_where_it_would_not_be_run(page):
    assert "\n    rfverdict " not in FENCE.sub("", text(page))
    assert not [command for block in blocks(page, "") for command in commands_in(block)]


def test_commands_in_prose_have_the_options_that_they_name():
    quoted = [found for page in PAGES for found in re.findall(r"`rfverdict ([a-z][a-z-]*)([^`]*)`", text(page))]
    assert quoted
    for name, rest in quoted:
        options = {option for parameter in main.commands[name].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= options | {"--help"}, name + rest


def test_toml_blocks_are_read(tmp_path):
    models, read = {"device": Device, "bench": Bench, "lab": LabFile}, set()
    for page in PAGES:
        for block in blocks(page, "toml"):
            for kind in models.keys() & tomllib.loads(block).keys():
                file = tmp_path / f"{page.stem}-{kind}.toml"
                file.write_text(block, encoding="utf-8")
                read_toml(file, models[kind])
                read.add(kind)
    assert read == set(models)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each relative link, as its file and anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", FENCE.sub("", text(page)))):
        if ":" not in target:
            file, _, anchor = unquote(target).partition("#")
            yield (page.parent / file).resolve() if file else page.resolve(), anchor


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_resolve(page):
    assert not [(file, at) for file, at in links(page) if not file.exists() or (at and at not in anchors(file))]


def test_every_page_of_the_manual_is_linked_from_the_readme():
    assert {page.resolve() for page in MANUAL[1:]} <= {file for file, _ in links(ROOT / "README.md")}


def test_every_command_and_public_name_is_documented():
    commands, names = text(ROOT / "docs" / "commands.md"), text(ROOT / "docs" / "python-api.md")
    assert [name for name in main.commands if not re.search(rf"`rfverdict {name}\b", commands)] == []
    assert [name for name in api.__all__ if not re.search(rf"`{name}\b", names)] == []
