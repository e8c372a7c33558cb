"""Runs the fenced code of the README and the docs, each page in a directory of sample files."""

import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
MODEL = "ROWS\n N cost\n G need\nCOLUMNS\n x cost 1 need 1\nRHS\n b need 2\nENDATA\n"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def samples(random):
    A = random.standard_normal((5, 12))
    b = A[:, 0] / 2
    for name, array in {"A": A, "b": b, "c": np.ones(12), "scan": random.random((4, 5, 6))}.items():
        np.save(name, array)
    np.save("psf.npy", np.full((3, 3), 1 / 9))
    np.save("series.npy", random.random((3, 4, 5, 6)))
    Image.fromarray(random.random((20, 30)) < 0.7).save("known.png")
    scipy.io.mmwrite("A.mtx", A)
    scipy.io.savemat("data.mat", {"A": A, "b": b})
    names = ",".join(["y", *(f"x{j}" for j in range(12))])
    np.savetxt("spectra.csv", np.column_stack([b, A]), delimiter=",", header=names, comments="")
    Path("model.mps").write_text(MODEL)
    Path("model.mps.gz").write_bytes(gzip.compress(MODEL.encode()))
    for name in ("photo.png", "one.jpg", "two.jpg"):
        Image.fromarray(random.integers(256, size=(20, 30, 3), dtype="u1")).save(name)
    tifffile.imwrite("stack.tif", random.integers(9999, size=(5, 6, 7), dtype="u2"))


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.name)
def test_the_code_runs(build, samples, page):
    environment = os.environ | {"PATH": f"{build}:{os.environ['PATH']}", "MPLBACKEND": "agg"}
    library = [f"-I{ROOT}/include", f"-L{build}", f"-Wl,-rpath,{build}", "-lpdflow"]
    commands = [["bash", "-euc", block] for block in blocks(page, "sh")]
    if blocks(page, "python"):
        commands.append(
            [sys.executable, "-Werror::UserWarning", "-c", "".join(blocks(page, "python"))]
        )
    for number, block in enumerate(blocks(page, "c")):
        Path(f"{number}.c").write_text(block)
        commands += [["cc", "-Wall", "-Werror", f"{number}.c", *library], ["./a.out"]]
    assert set(re.findall(r"^```(\w+)", page.read_text(), re.MULTILINE)) <= {"sh", "python", "c"}
    for command in commands:
        subprocess.run(command, env=environment, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
