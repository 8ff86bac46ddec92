"""A simulated product on a bench of real sockets, whose signal a test decides for each start."""

from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from benches import bench_text, device_text
from serial_bench import CONSOLE

from rfverdict.sims import Cable, SerialConsole, World, make_instrument, serve

LOSS_DB = 30


@contextmanager
def product(folder, mode, signal_for, *, models=("U2000A",), ports=("ANT0",), seed=1, gain_dbi=2, **dut):
    """`signal_for(mode, mhz, port, setting)` gives the signal. `starts` lists the arguments of each call."""
    world, cables = World(seed), {model: Cable("ANT0", LOSS_DB) for model in models}
    job = SimpleNamespace(world=world, cables=cables, starts=[], signal_for=signal_for)
    job.files = job.device, job.bench, job.db = tuple(folder / name for name in ("device.toml", "bench.toml", "r.db"))

    def started(_radio, *arguments):
        job.starts.append(arguments)
        return job.signal_for(*arguments)

    with ExitStack() as stack:
        job.instruments = {model: make_instrument(model, world, cables[model]) for model in models}
        at = {model: stack.enter_context(serve(sim)) for model, sim in job.instruments.items()}
        job.console = SerialConsole(world, started, cables.values())
        url = stack.enter_context(serve(job.console)).url
        text = device_text(mode, ports=ports).replace("gain_dbi = 2", f"gain_dbi = {gain_dbi}")
        job.device.write_text(text.replace("duty_percent = 25\n", ""), "utf-8")
        paths = [{"port": port, "instrument": model, "loss_db": LOSS_DB} for port in ports for model in models]
        instruments = {model: {"resource": address.resource} for model, address in at.items()}
        keying = CONSOLE | {"serial_port": url, "selects_port": True} | dut
        job.bench.write_text(bench_text(instruments, paths, **keying), "utf-8")
        yield job
