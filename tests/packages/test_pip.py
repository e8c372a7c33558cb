import sys

from conftest import QUICK_BUILD, ROOT, run

FIRST_USE = """
import pathlib, sys
import numpy as np
import pdflow

assert pathlib.Path(pdflow.__file__).is_relative_to(sys.prefix)
assert pathlib.Path(pdflow.__file__).with_name("py.typed").exists()
A = np.random.default_rng(0).standard_normal((40, 100))
found = pdflow.l1(A, 2 * A[:, 7], linear_solver="direct")
assert found.solved and np.allclose(found.x, 2 * np.eye(100)[7], atol=1e-5)
step = pdflow.denoise_tv_chambolle(np.array([0.0, 0, 1, 1]), weight=0.2)
assert np.allclose(step, [0.1, 0.1, 0.9, 0.9])
print(open("/proc/self/maps").read())
"""


def install_and_solve(source):
    """Returns the process's map of loaded libraries."""
    run(sys.executable, "-m", "venv", "--without-pip", "fresh")
    pip = [sys.executable, "-m", "pip", "--python", "fresh/bin/python"]
    run(*pip, "install", "--no-compile", source, CMAKE_ARGS=" ".join(QUICK_BUILD))
    return run("fresh/bin/python", "-I", "-c", FIRST_USE)


def test_pip_installs_from_a_git_url(repository):
    assert "libscipy_openblas" in install_and_solve(f"git+file://{repository}")


def test_the_wheel_brings_its_libraries(build, tmp_path):
    where = [f"BUILD={tmp_path}", f"tools={build}/tools/bin"]
    run("make", "-C", ROOT, "wheel", *where, CMAKE_ARGS=" ".join(QUICK_BUILD))
    (wheel,) = tmp_path.glob("wheel/pdflow-*-py3-none-manylinux*.whl")
    loaded = install_and_solve(wheel).splitlines()
    for name in ("libcholmod", "libfftw3", "libgomp"):
        places = [line for line in loaded if name in line]
        assert places and all("pdflow.libs" in line for line in places)
