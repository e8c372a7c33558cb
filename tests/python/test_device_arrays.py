import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def test_on_the_simulated_device(build):
    library = build / "tests/python/libsimulated_python.so"
    if not library.exists():
        pytest.skip("this build has no simulated device")
    shutil.copytree(build / "python/pdflow", "pdflow")
    shutil.copy(library, "pdflow/libpdflow.so")
    tests = Path(__file__).with_name("on_simulated_device.py")
    environment = os.environ | {"PYTHONPATH": os.getcwd()}
    subprocess.run([sys.executable, "-B", "-m", "pytest", "-q", tests], env=environment, check=True)
