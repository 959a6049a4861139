import os
import sys

os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from helpers import BENCHMARK, EXAMPLE, ROOT, run
from hypothesis import settings

import pvt_fem

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def example():
    return pvt_fem.load_case(EXAMPLE)


@pytest.fixture(scope="session")
def benchmark():
    return pvt_fem.load_case(BENCHMARK)


@pytest.fixture(scope="session")
def solved(example):
    return pvt_fem.solve(example)


@pytest.fixture(scope="session")
def cad(tmp_path_factory):
    """The folder of the CAD files that cad_files.py draws."""
    folder = tmp_path_factory.mktemp("cad")
    done = run([sys.executable, ROOT / "tests" / "cad_files.py", folder])
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def steady_rows(monkeypatch):
    """In a year, each row lasts for ever, as a steady run's weather does."""
    from pvt_fem.studies.annual import simulating, supply

    def lasting(*arguments):
        inputs = supply.inputs_of(*arguments)
        return inputs._replace(seconds=inputs.seconds + float("inf"))

    monkeypatch.setattr(simulating, "inputs_of", lasting)
