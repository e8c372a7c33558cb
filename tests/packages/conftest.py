"""Everything here runs outside the checkout, on what a user would receive."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# These tests are about delivery, so the builds that they start need not be tuned.
QUICK_BUILD = [
    "-DPDFLOW_WITH_CUDA=OFF",
    "-DCMAKE_BUILD_TYPE=Release",
    "-DCMAKE_C_FLAGS_RELEASE=-O0",
]


def run(*command, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def build():
    return Path(os.environ["PDFLOW_BUILD"])


@pytest.fixture(autouse=True)
def empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """The working tree as a commit, so that changes are tested before they are committed."""
    copy = tmp_path_factory.mktemp("repository")
    listed = run("git", "-C", ROOT, "ls-files", "--cached", "--others", "--exclude-standard")
    for name in listed.splitlines():
        if (ROOT / name).exists():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    git = [
        "git",
        "-C",
        copy,
        "-c",
        "user.name=pdflow",
        "-c",
        "user.email=",
        "-c",
        "commit.gpgsign=0",
    ]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "--message=The working tree")
    return copy
