import gc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="run the seeded campaigns whole, not a sample of each")


def pytest_collection_finish():
    """The search for cycles would otherwise go through every imported library again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_generate_tests(metafunc):
    """A test marked `campaign(whole, sample)` runs once for each seed."""
    if marker := metafunc.definition.get_closest_marker("campaign"):
        whole, sample = marker.args
        metafunc.parametrize("seed", range(whole if metafunc.config.getoption("full") else sample))


@pytest.fixture(scope="session")
def shared():
    """The folder of published cases and sample files that may lie beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the published cases and samples are not beside the checkout, in ../shared")
    return folder
