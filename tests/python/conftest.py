import os
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def build():
    return Path(os.environ["PDFLOW_BUILD"])


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("PDFLOW_TEST_DATA"):
        pytest.skip("PDFLOW_TEST_DATA is not set")
    return Path(os.environ["PDFLOW_TEST_DATA"])


@pytest.fixture(autouse=True)
def empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def random():
    return np.random.default_rng(1)


class Refused(Exception):
    pass


def run_or_refuse(*command):
    run = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if run.returncode in (2, 4) and run.stderr.count("pdflow: error: ") == 1:
        raise Refused(run.stderr)
    assert run.returncode == 0, run.stderr
    return run


@pytest.fixture
def program(build):
    return lambda *words: run_or_refuse(build / "pdflow", *words)


@pytest.fixture
def read(build):
    """The numbers that the program's readers find in a file."""

    def numbers(path):
        run_or_refuse(build / "bench/pdflow_read", path, "read.npy")
        return np.load("read.npy")

    return numbers
