"""pdflow-bench gpu-report, on the simulated device and without any."""

import os
import re
import subprocess
from pathlib import Path

import pytest

TINY_SIZES = {
    "l1 with a dense A": 1024,
    "l1 with a sparse A": 1024,
    "denoising": 256,
    "deblurring": 256,
}


def rows_of(part: str) -> list[list[str]]:
    lines = [line for line in part.splitlines() if line.startswith("| ") and "---" not in line]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def test_the_page_has_every_part_and_disowns_simulated_times(build: Path) -> None:
    program = build / "tests/python/simulated_bench"
    if not program.exists():
        pytest.skip("this build has no simulated device")
    words = [program, "gpu-report", "--quick", "--quiet", "--threads", "1", "--output", "out"]
    run = subprocess.run(words, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
    assert os.listdir("out") == ["gpu-report.md"]
    page = Path("out/gpu-report.md").read_text()
    head, *rest = re.split(r"^## (.*)\n", page, flags=re.MULTILINE)
    parts = dict(zip(rest[::2], rest[1::2], strict=True))

    assert "This device is simulated on the CPU. Its times mean nothing" in head
    assert re.search(r"^processor .*^GPU 0 +Simulated device 0", head, re.MULTILINE | re.DOTALL)
    assert not re.search("FAILED|failed|WRONG|no memory", page)
    assert re.search(r"^([1-9]\d*) of \1 checks passed", parts["Self-test"], re.MULTILINE)
    assert len(rows_of(parts["Kernels on the GPU"])) > 10
    for table in ("Table 1", "Table 2", "Scaling"):
        on_gpu, on_cpu = parts[f"{table} on the GPU"], parts[f"{table} on the CPU"]
        assert "Simulated device 0" in on_gpu and "no GPU" in on_cpu
        assert len(rows_of(on_gpu)) == len(rows_of(on_cpu)) > 1

    races, outcome = parts["Thresholds of `auto`"].split("Where the thresholds should lie")
    for kind, size in TINY_SIZES.items():
        sizes, never = [str(size), str(2 * size)], f"not up to {2 * size}"
        assert [row[1] for row in rows_of(races) if row[0] == kind] == sizes
        ((_, _, start_up, present, first, later),) = (r for r in rows_of(outcome) if r[0] == kind)
        assert float(start_up) >= 0 and present == never and {first, later} <= {*sizes, never}


def test_without_a_gpu_it_says_so_and_keeps_the_last_page(build: Path) -> None:
    Path("gpu-report.md").write_text("the last page")
    words = [build / "pdflow-bench", "gpu-report", "--output", "."]
    hidden = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    run = subprocess.run(words, capture_output=True, text=True, env=hidden)
    assert run.returncode == 4 and "there is no GPU to report on" in run.stderr
    assert Path("gpu-report.md").read_text() == "the last page"


def test_it_runs_alone(build: Path) -> None:
    run = subprocess.run([build / "pdflow-bench", "table1", "gpu-report"], capture_output=True)
    assert run.returncode == 2 and b"gpu-report runs alone" in run.stderr
