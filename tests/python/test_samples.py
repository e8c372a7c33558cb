"""Published sample files read to the same numbers as in other programs."""

import csv
import json

import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_array_equal
from scipy import sparse

from conftest import Refused


def samples(data, kind):
    paths = [p for p in sorted((data / "formats" / kind).rglob("*.*")) if p.is_file()]
    assert paths
    return paths


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def test_numpy(data, read):
    for path in samples(data, "npy"):
        stored = np.load(path)
        assert_array_equal(read(path), stored["arr_0"] if path.suffix == ".npz" else stored)


def test_matrix_market(data, read):
    for path in samples(data, "mtx"):
        if path.parent.name == "complex":
            with pytest.raises(Refused, match="complex"):
                read(path)
            continue
        lines = [line.strip() for line in path.read_text().splitlines() if line.strip()]
        lines[0] = "%%" + lines[0].lstrip("%")
        if " vector " in lines[0]:  # SciPy reads none, so it gets the same as one column.
            lines[0] = lines[0].replace("vector", "matrix")
            data_lines = [k for k, line in enumerate(lines) if line[0] != "%"]
            for k in data_lines if "coordinate" in lines[0] else data_lines[:1]:
                first, *rest = lines[k].split()
                lines[k] = " ".join([first, "1", *rest])
        with open("standard.mtx", "w") as file:
            file.write("\n".join(lines) + "\n")
        expected = dense(scipy.io.mmread("standard.mtx"))
        assert_array_equal(read(path).reshape(expected.shape), expected, err_msg=path.name)


def variables_of(path):
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            return {name: file[name][()].T for name in file}
    return {k: v for k, v in scipy.io.loadmat(path).items() if not k.startswith("__")}


def test_matlab(data, read):
    for path in samples(data, "mat"):
        for name, value in variables_of(path).items():
            if value.dtype.kind in "biuf":
                assert_array_equal(read(f"{path}:{name}"), dense(value), err_msg=path.name)
            else:
                with pytest.raises(Refused, match="complex|text|cells|choose one of"):
                    read(f"{path}:{name}")


def test_png(data, read):
    for path in samples(data, "png"):
        expected = imagecodecs.png_decode(path.read_bytes())
        if expected.ndim == 3 and expected.shape[2] in (2, 4):
            expected = expected[..., 0] if expected.shape[2] == 2 else expected[..., :3]
        ours = read(path)
        depth, is_grey = path.read_bytes()[24], path.read_bytes()[25] == 0
        if is_grey and depth < 8 and b"tRNS" not in path.read_bytes():
            ours *= 255 // (2**depth - 1)
        assert_array_equal(ours, expected, err_msg=path.name)


def test_tiff(data, read):
    for path in samples(data, "tiff"):
        with tifffile.TiffFile(path) as file:
            pages = [page.asarray() for page in file.pages]
            first = file.pages[0]
            if first.planarconfig == 2 and first.samplesperpixel > 1:
                pages = [np.moveaxis(page, 0, -1) for page in pages]
            if first.extrasamples:
                pages = [page[..., :-1].squeeze() for page in pages]
        assert_array_equal(
            read(path), np.stack(pages) if pages[1:] else pages[0], err_msg=path.name
        )


def test_gasoline_reads_and_solves_as_it_is(data, read, program):
    path = data / "l1/gasoline.csv"
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    assert_array_equal(read(path), np.array(rows, float)[:, 1:])
    run = program("l1", f"{path}:-octane", f"{path}:octane", "--json")
    assert "read 60 x 401 numbers; skipped the header on line 1" in run.stderr
    with (data / "l1/optima.tsv").open() as table:
        optima = {row["name"]: row["min_l1_norm"] for row in csv.DictReader(table, delimiter="\t")}
    assert json.loads(run.stdout)["objective"] == pytest.approx(float(optima["gasoline"]), rel=1e-5)
