"""Compares all that programs rely on with interface.txt, to which a release may only add.

With PDFLOW_RECORD=1, what is new is recorded.
"""

import dataclasses
import inspect
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pdflow
from pdflow._native import ffi, lib

RECORD = Path(__file__).with_name("interface.txt")
OPAQUE = ["pdflow_denoiser", "pdflow_solver", "pdflow_watch"]
HANDLES = [pdflow.Denoiser, pdflow.Solver]
COMMANDS = ["l1", "denoise", "restore", "solve", "info", "selftest"]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout


def c_interface(build):
    library = build / "libpdflow.so"
    yield "soname " + re.search(r"soname: \[(.*)\]", output("readelf", "-d", library))[1]
    for name in output("nm", "-D", "--defined-only", "--format=just-symbols", library).split():
        yield f"function {name} {ffi.typeof(getattr(lib, name)).cname}"
    for name in ffi.list_types()[0]:
        kind = ffi.typeof(name)
        if kind.kind == "enum":
            yield from (f"constant {word} {value}" for word, value in kind.relements.items())
        elif kind.kind == "struct" and name not in OPAQUE:
            yield f"size {name} {ffi.sizeof(name)}"
            yield from (f"field {name} {f.offset} {key} {f.type.cname}" for key, f in kind.fields)


def keys(prefix, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(prefix, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix} {key}"
            yield from keys(f"{prefix} {key}", item) if key != "gpus" else ()


def program_interface(build):
    program = build / "pdflow"
    for command in COMMANDS:
        text = output(program, command, "--help")
        for short, name, value in re.findall(r"^  (?:(-.), )?(--\S+)(?: (\S+))?", text, re.M):
            for spelling in filter(None, (short, name)):
                choices = value.split("|") if "|" in value else ["VALUE" * bool(value)]
                yield from (f"flag {command} {spelling} {choice}".strip() for choice in choices)

    for name, array in {"A": [[1.0, 2], [2, 4]], "b": [1.0, 2], "none": [1.0, 0]}.items():
        np.save(name, array)
    for words in (
        "l1 A.npy b.npy --history h.csv",
        "l1 A.npy b.npy --path --count 2 --points p.csv",
        "denoise A.npy",
        "restore A.npy --mask A.npy --weight 1",
        "solve A.npy b.npy --l1 1",
        "info",
        "selftest --device cpu",
    ):
        report = json.loads(output(program, *words.split(), "--json"))
        yield from keys(f"key {words.split()[0]}", report)
    for table, path in {"history": "h.csv", "points": "p.csv"}.items():
        columns = Path(path).read_text().splitlines()[0].split(",")
        yield from (f"{table} {number} {name}" for number, name in enumerate(columns))
    for words in (
        "l1 A.npy b.npy",
        "denoise A.npy --rho 3 --method pdhg --max-iterations 1",
        "l1 A.npy",
        "l1 A.npy none.npy",
    ):
        code = subprocess.run([program, *words.split()], capture_output=True).returncode
        yield f"exit {code} {words}"
    for kind in ("status", "method", "device"):
        for number in ffi.typeof(f"pdflow_{kind}").elements:
            if name := getattr(lib, f"pdflow_{kind}_name")(number):
                yield f"name {kind} {number} {ffi.string(name).decode()}"


def parameters(name, function):
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        place = position if p.kind == p.POSITIONAL_OR_KEYWORD else "keyword"
        yield f"python {name} {place} {p.name}" + f"={p.default!r}" * (p.default is not p.empty)


def python_interface():
    for name in pdflow.__all__:
        thing = getattr(pdflow, name)
        yield f"python {name}"
        if thing in (pdflow.Result, pdflow.Progress, pdflow.Options):
            yield from (f"python {name}.{key}" for key in thing.__annotations__)
        elif thing in (pdflow.PathResult, pdflow.PathPoint):
            members = [*thing.__annotations__, *vars(thing)]
            yield from (f"python {name}.{key}" for key in members if not key.startswith("_"))
        elif inspect.isfunction(thing) or dataclasses.is_dataclass(thing) or thing in HANDLES:
            yield from parameters(name, thing)
    for method in (
        pdflow.Denoiser.__call__,
        pdflow.Denoiser.close,
        pdflow.Denoiser.solve,
        pdflow.Solver.update,
        pdflow.Solver.solve,
        pdflow.Result.plot,
        pdflow.PathResult.plot,
    ):
        yield from parameters(method.__qualname__, method)


def breaks(recorded, current):
    """A struct may grow, but a new field in its old padding would be read from garbage."""
    sizes = {line.split()[1]: int(line.split()[2]) for line in recorded if line.startswith("size ")}
    lost = {line for line in recorded - current if not line.startswith("size ")}
    new_fields = (line.split() for line in current - recorded if line.startswith("field "))
    return lost | {" ".join(f) for f in new_fields if int(f[2]) < sizes.get(f[1], 0)}


def test_nothing_that_was_released_has_changed(build):
    if ffi.sizeof("void *") != 8:
        pytest.skip("the record is of a 64-bit system")
    current = {*c_interface(build), *program_interface(build), *python_interface()}
    recorded = set(RECORD.read_text().splitlines())
    assert not breaks(recorded, current)
    if os.environ.get("PDFLOW_RECORD"):
        RECORD.write_text("".join(f"{line}\n" for line in sorted(current)))
    else:
        assert not current - recorded, "record these additions, with PDFLOW_RECORD=1"


def test_the_comparison_notices_breaks():
    recorded = {"size s 16", "field s 8 a int", "flag l1 --rho VALUE"}
    assert not breaks(recorded, recorded - {"size s 16"} | {"size s 24", "field s 16 b int"})
    assert breaks(recorded, recorded | {"field s 12 b int"}) == {"field s 12 b int"}
    assert breaks(recorded, recorded - {"flag l1 --rho VALUE"}) == {"flag l1 --rho VALUE"}
