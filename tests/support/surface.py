"""All that programs may rely on, one line each: Python names, parameters, attributes, flags and JSON keys.

To record a release, run this file with that release installed: python surface.py > ../releases/VERSION.txt
"""

import inspect
import json
import re
import tempfile
from collections.abc import Mapping
from contextlib import chdir
from importlib import import_module
from pathlib import Path

from click.testing import CliRunner

import rfverdict
from rfverdict.cli import main

TABLE = "Radio,Mode,Freq (MHz),Power (dBm),Tune-up (dBm),Gain (dBi)\nWLAN,b,2412,18,18±1,2\n"
CASE = {
    "rules": "fcc-mpe",
    "distance_mm": 200,
    "transmitters": [{"frequency_mhz": 2412, "name": "A", "power_dbm": [20], "gain_dbi": [2]}],
}
PRINTED = {"transmitter": "A", "quantity": "value", "printed": "0.03"}
DEEPEST = 5


def surface():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        demo = rfverdict.run_demo(".")
        Path("t.csv").write_text(TABLE, "utf-8")
        Path("case.jsonl").write_text(json.dumps(CASE | {"expect": [PRINTED]}), "utf-8")
        return {*python_names(), *flags(), *json_keys(demo), *returned(demo)}


def python_names():
    for name in ("rfverdict", "rfverdict.drivers", "rfverdict.sims", "rfverdict.acquire.recompute"):
        module = import_module(name)
        for export in getattr(module, "__all__", ["recompute"]):
            value = getattr(module, export)
            yield from parameters(f"{name}.{export}", value)
            for member in members(value) if inspect.isclass(value) else ():
                yield from parameters(f"{name}.{export}.{member}", getattr(value, member, None))


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("rfverdict")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def parameters(name, value):
    yield f"name {name}"
    if not (inspect.isfunction(value) or inspect.isclass(value)) or (
        inspect.isclass(value) and issubclass(value, Exception | str)
    ):
        return
    for place, each in enumerate(inspect.signature(value).parameters.values()):
        yield f"parameter {name}({each.name})"
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"position {name}({each.name}) {place}"
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"required {name}({each.name})"


def flags():
    for name, command in main.commands.items():
        yield f"command {name}"
        for each in command.params:
            if each.param_type_name == "option":
                yield from (f"flag {name} {flag}" for flag in (*each.opts, *each.secondary_opts))


def json_keys(demo):
    def run(line):
        done = CliRunner().invoke(main, [*line.split(), "--json"])
        assert done.stdout, f"{line}: {done.stderr}"
        return json.loads(done.stdout)

    stored = "device.toml --db results.db"
    frozen = rfverdict.freeze_evaluation("device.toml", "results.db")
    record = rfverdict.load_readings("results.db", sweeps=False)[0]
    for title, line in {
        "evaluate": f"evaluate {stored} --explain",
        "headroom": f"headroom {stored}",
        "review": f"review {stored}",
        "trace": f"trace {stored}",
        "calc": "calc 2412MHz 20dBm 2dBi 20cm",
        "rules": "rules",
        "inspect": "inspect t.csv",
        "verify": "verify --db results.db",
        "list": "list --db results.db",
        "show reading": f"show --db results.db {record.reading.id}",
        "show run": f"show --db results.db {record.run.id}",
        "show evaluation": f"show --db results.db {frozen}",
        "compare": f"compare --db results.db {frozen} {frozen}",
        "recall": f"recall --db results.db {record.reading.instruments[0].serial}",
        "validate": "validate",
        "freeze": f"freeze {stored}",
        "pack": "pack --db results.db --out out.db",
        "merge": "merge out.db --db merged.db",
        "audit": "audit case.jsonl",
        "issue": "issue device.toml --db issued.db --declared --prepared-by A --approved-by B --out issued.html",
    }.items():
        yield from keys(f"json {title}", run(line))
    with rfverdict.simulate("bench") as resources:
        write_overdue_bench(demo.port, resources.values())
        yield from keys("json check", run("check device.toml --bench overdue.toml --overdue-reason Booked"))


def write_overdue_bench(first_port, resources):
    """The demo's bench at these resources, with calibration dates that give a finding."""
    ports = {str(first_port + n): re.search(r"1:+(\d+)", resource)[1] for n, resource in enumerate(resources)}
    text = re.sub(r"(127\.0\.0\.1:+)(\d+)", lambda at: at[1] + ports[at[2]], Path("bench.toml").read_text("utf-8"))
    Path("overdue.toml").write_text(text.replace("2099-", "2001-"), "utf-8")


def keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            if re.fullmatch(r"[a-z][a-z_0-9]{0,29}", key):  # other keys are data, such as a name or an id
                yield f"{path}.{key}"
                yield from keys(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from keys(f"{path}[]", item)


def returned(demo):
    for title, value in {
        "run_demo": demo,
        "evaluate_device": demo.evaluation,
        "find_headroom": rfverdict.find_headroom(demo.evaluation),
        "review_device": rfverdict.review_device("device.toml", db="results.db"),
        "load_readings": rfverdict.load_readings("results.db"),
        "verify_database": rfverdict.verify_database("results.db"),
        "pack_database": rfverdict.pack_database("results.db", "packed.db"),
        "calculate": rfverdict.calculate(CASE),
    }.items():
        yield from attributes(f"attribute {title}()", value, DEEPEST)


def attributes(path, value, depth):
    if type(value).__module__.startswith("rfverdict") and not isinstance(value, str):
        for name in members(type(value)) if depth else ():
            if not callable(item := getattr(value, name, None)):
                yield f"{path}.{name}"
                # A device is described by its file's keys, which the tests of stored files keep.
                yield from attributes(f"{path}.{name}", item, 0 if name in ("device", "evaluation") else depth - 1)
    elif isinstance(value, list | tuple | Mapping):
        for item in list(value.values() if isinstance(value, Mapping) else value)[:1]:
            yield from attributes(f"{path}[]", item, depth)


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
