import json
import re
from pathlib import Path

import pytest

from conftest import QUICK_BUILD, ROOT, run

EXAMPLES = sorted(path.stem for path in ROOT.glob("examples/*.c"))


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """Moved after the installation, which nothing in it may notice."""
    directory = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", build, "--prefix", directory / "first")
    return (directory / "first").rename(directory / "moved")


def library_directory(prefix):
    return next(prefix.rglob("libpdflow.a")).parent


def example(prefix, name):
    return prefix / f"share/doc/pdflow/examples/{name}.c"


def flags(prefix, *words):
    path = library_directory(prefix) / "pkgconfig"
    return run("pkg-config", "--cflags", "--libs", *words, PKG_CONFIG_PATH=path).split()


def assert_program_solves(program):
    Path("A.csv").write_text("1,2\n")
    Path("b.csv").write_text("4\n")
    report = json.loads(run(program, "l1", "A.csv", "b.csv", "--json"))
    assert report["status"] == "solved"
    assert report["objective"] == pytest.approx(2, abs=1e-5)


def build_project(lines, *options):
    head = ["cmake_minimum_required(VERSION 3.22)", "project(user C)"]
    Path("CMakeLists.txt").write_text("\n".join(head + lines))
    run("cmake", "-S", ".", "-B", "out", *options)
    run("cmake", "--build", "out", "--parallel", 2)


def executable(name, source, library):
    return [f"add_executable({name} {source})", f"target_link_libraries({name} {library} m)"]


def test_the_installed_programs_run(prefix):
    assert_program_solves(prefix / "bin/pdflow")
    assert "table1" in run(prefix / "bin/pdflow-bench", "--help")


def test_the_installation_does_not_point_at_the_checkout(prefix):
    for path in [*prefix.rglob("*.cmake"), *prefix.rglob("*.pc")]:
        assert str(ROOT) not in path.read_text(), path
    for path in [*prefix.glob("bin/*"), *prefix.rglob("libpdflow.so")]:
        assert str(ROOT) not in run("readelf", "--dynamic", path), path


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_links_with_the_archive_by_pkg_config(prefix, name):
    run("cc", example(prefix, name), *flags(prefix, "pdflow-static"))
    assert "libpdflow" not in run("readelf", "--dynamic", "a.out")
    assert "solved" in run("./a.out")


def test_pkg_config_finds_the_shared_library(prefix):
    run("cc", example(prefix, "denoise"), *flags(prefix, "pdflow"), "-lm")
    assert "[libpdflow.so.0]" in run("readelf", "--dynamic", "a.out")
    assert "solved" in run("./a.out", LD_LIBRARY_PATH=library_directory(prefix))


def test_pkg_config_has_all_that_the_archive_needs(prefix):
    words = flags(prefix, "--static", "pdflow")
    run("cc", example(prefix, "denoise"), *(w.replace("-lpdflow", "-l:libpdflow.a") for w in words))
    assert "solved" in run("./a.out")


def test_find_package(prefix):
    lines = ["find_package(pdflow 0.1 REQUIRED)"]
    for name in EXAMPLES:
        lines += executable(name, example(prefix, name), "pdflow::pdflow")
    lines += executable("shared", example(prefix, "denoise"), "pdflow::shared")
    build_project(lines, f"-DCMAKE_PREFIX_PATH={prefix}")
    for name in [*EXAMPLES, "shared"]:
        assert "solved" in run(f"out/{name}")
        assert ("libpdflow" in run("readelf", "--dynamic", f"out/{name}")) == (name == "shared")


def test_fetch_content_builds_the_library_alone_without_any_optional_part(repository):
    lines = [
        "include(FetchContent)",
        f"FetchContent_Declare(pdflow GIT_REPOSITORY file://{repository} GIT_TAG main)",
        "FetchContent_MakeAvailable(pdflow)",
        *executable("user", "${pdflow_SOURCE_DIR}/examples/sparse_recovery.c", "pdflow::pdflow"),
    ]
    build_project(
        lines, *QUICK_BUILD, *(f"-DPDFLOW_WITH_{x}=OFF" for x in ("CHOLMOD", "FFTW", "CVODE"))
    )
    assert "solved" in run("out/user")
    assert not re.search("cholmod|fftw|sundials", run("readelf", "--dynamic", "out/user"))
    assert not re.search(
        "test|pdflow_cli|bench", run("cmake", "--build", "out", "--target", "help")
    )


def test_the_man_page_has_every_flag(prefix):
    page = run(
        "man", "--warnings", "pdflow", MANPATH=prefix / "share/man", MANWIDTH=200, LC_ALL="C"
    )
    for command in ("l1", "denoise", "restore", "solve", "info", "selftest"):
        for flag in re.findall(r"--[a-z][\w-]+", run(prefix / "bin/pdflow", command, "--help")):
            assert flag in page


@pytest.mark.parametrize(
    ("line", "choices"),
    [
        ("de", "denoise"),
        ("denoise --wei", "--weight --weights"),
        ("l1 --out", "--output"),
        ("denoise --tv ''", "isotropic anisotropic"),
        ("l1 --device = c", "cpu cuda"),
        ("l1 A", ""),
    ],
)
def test_bash_completes(prefix, line, choices):
    script = f"""
        source {prefix}/share/bash-completion/completions/pdflow
        COMP_WORDS=(pdflow {line})
        COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _pdflow {prefix}/bin/pdflow
        echo "${{COMPREPLY[@]}}"
    """
    assert run("bash", "-c", script).strip() == choices


def test_the_debian_package(build):
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path.cwd().glob("pdflow_*.deb")
    assert "libpng" in run("dpkg-deb", "--field", package, "Depends")
    assert "Inst pdflow" in run("apt-get", "install", "--simulate", package)
    run("dpkg-deb", "--extract", package, "root")
    assert_program_solves("root/usr/bin/pdflow")
