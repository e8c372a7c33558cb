"""Files that other programs write are read, and what pdflow writes, they read."""

import gzip
import json
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms, ImageOps
from scipy import sparse

from conftest import Refused

P = np.array([[1.0, 0, 1], [0, 1, 1]])
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
ORIENTATION = 274


@pytest.fixture
def copy(program):
    return lambda source, target, *flags: program(
        "denoise", source, "--weight=0", "-o", target, *flags
    )


def levels(random, shape, dtype):
    if np.dtype(dtype).kind == "f":
        return random.standard_normal(shape).astype(dtype)
    limits = np.iinfo(dtype)
    return random.integers(limits.min, limits.max, shape, endpoint=True).astype(dtype)


def test_numpy_archives(random, read):
    arrays = {t: levels(random, (3, 4), t).T for t in ("i1", ">u2", "i4", ">f2", "f4", ">f8", "g")}
    np.savez_compressed("all.npz", **arrays)
    for name, array in arrays.items():
        assert_array_equal(read(f"all.npz:{name}"), array.astype(float))
    with pytest.raises(Refused, match="choose one of i1, >u2"):
        read("all.npz")
    with pytest.raises(Refused, match="no such array"):
        read("all.npz:A")
    with zipfile.ZipFile("book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    with pytest.raises(Refused, match="save it as CSV"):
        read("book.xlsx")


def test_sparse_archives(random, read):
    A = sparse.random_array((7, 7), density=0.2, rng=random)
    for form in ("csr", "csc", "coo"):
        sparse.save_npz("A.npz", A.asformat(form))
        assert_array_equal(read("A.npz"), A.toarray())
    sparse.save_npz("A.npz", A.todia())
    with pytest.raises(Refused, match="'dia' is not supported"):
        read("A.npz")
    np.savez("A.npz", format="csr", shape=[1, 1], indptr=[0, 1], indices=[1], data=[1])
    with pytest.raises(Refused, match="indices do not fit"):
        read("A.npz")


def test_a_huge_sparse_matrix_stays_sparse(program):
    A = sparse.eye_array(100_000, 1_000_000, format="csc")
    sparse.save_npz("A.npz", A)
    scipy.io.savemat("A.mat", {"Problem": {"A": A, "b": np.ones(100_000)}}, do_compression=True)
    for path in ("A.npz", "A.mat:Problem.A"):
        run = program("l1", path, "A.mat:Problem.b", "--json")
        assert json.loads(run.stdout)["objective"] == pytest.approx(100_000, rel=1e-5)


def save_matlab_7_3(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            stored = file.create_dataset(name, data=array.T, compression="gzip")
            # As MATLAB has it: a C string, with no room for its zero.
            kind = h5py.h5t.C_S1.copy()
            kind.set_size(len("double"))
            label = h5py.h5a.create(
                stored.id, b"MATLAB_class", kind, h5py.h5s.create(h5py.h5s.SCALAR)
            )
            label.write(np.array(b"double"), mtype=kind)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("version", ["4", "5", "7", "7.3"])
def test_matlab(program, read, version):
    arrays = {"A": P, "b": np.ones((1, 2))}
    if version == "7.3":
        save_matlab_7_3("p.mat", **arrays)
    else:
        scipy.io.savemat("p.mat", arrays, format=min(version, "5"), do_compression=version == "7")
    program("l1", "p.mat:A", "p.mat:b", "-o", "x.npy")
    assert_allclose(np.load("x.npy"), [0, 0, 1], atol=1e-5)
    with pytest.raises(Refused, match="choose one of A, b"):
        read("p.mat")
    with pytest.raises(Refused, match="no variable 'c'; the file holds A, b"):
        read("p.mat:c")
    Path("cut.mat").write_bytes(Path("p.mat").read_bytes()[:-5])
    with pytest.raises(Refused):
        read("cut.mat:b")


def test_damage_that_a_checksum_covers_is_noticed(random, read):
    values = random.random((20, 20))
    scipy.io.savemat("A.mat", {"A": values}, do_compression=True)
    np.savez("A.npz", values)
    for path in map(Path, ("A.mat", "A.npz")):
        Path("A.gz").write_bytes(gzip.compress(path.read_bytes()))
        assert_array_equal(read("A.gz"), values)
        content = bytearray(path.read_bytes())
        content[1500] ^= 1
        path.write_bytes(content)
        with pytest.raises(Refused, match="damaged|CRC"):
            read(path)


def test_a_header_that_promises_too_much_is_refused(read):
    scipy.io.savemat("v4.mat", {"A": P}, format="4")
    scipy.io.savemat("v5.mat", {"A": P})
    tifffile.imwrite("p.tif", np.zeros((2, 3), "u1"), metadata=None)
    Image.new("L", (3, 2)).save("p.jpg")
    for name, old, new in [
        ("v4.mat", struct.pack("<2i", 2, 3), struct.pack("<2i", 30000, 30000)),
        ("v5.mat", struct.pack("<2i", 2, 3), struct.pack("<2i", 30000, 30000)),
        ("p.tif", struct.pack("<2H2I", 256, 4, 1, 3), struct.pack("<2H2I", 256, 4, 1, 10**9)),
        ("p.jpg", struct.pack(">B2H", 8, 2, 3), struct.pack(">B2H", 8, 30000, 30000)),
    ]:
        Path(name).write_bytes(Path(name).read_bytes().replace(old, new, 1))
        with pytest.raises(Refused, match="too short"):
            read(name)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied(random, read, orientation):
    picture = Image.fromarray(levels(random, (5, 7, 3), "u1"))
    picture.getexif()[ORIENTATION] = orientation
    picture.save("p.jpg", exif=picture.getexif(), progressive=orientation > 4, subsampling=0)
    assert_allclose(read("p.jpg"), ImageOps.exif_transpose(Image.open("p.jpg")), atol=1)
    tifffile.imwrite("p.tif", np.asarray(picture), extratags=[(ORIENTATION, "H", 1, orientation)])
    assert_array_equal(read("p.tif"), ImageOps.exif_transpose(picture))


@pytest.mark.parametrize("source", ["png", "jpg", "tif"])
@pytest.mark.parametrize("target", ["png", "jpg", "tif"])
def test_profile_and_alpha_survive(random, copy, source, target):
    has_alpha = "jpg" not in (source, target)
    picture = Image.fromarray(levels(random, (5, 7, 3 + has_alpha), "u1"))
    picture.save(f"in.{source}", icc_profile=PROFILE)
    copy(f"in.{source}", f"out.{target}")
    before, after = Image.open(f"in.{source}"), Image.open(f"out.{target}")
    assert (after.mode, after.info["icc_profile"]) == (picture.mode, PROFILE)
    assert_allclose(np.array(after, float), before, atol=20 if target == "jpg" else source == "jpg")


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f4", "f8"])
def test_tiff_keeps_its_type_and_its_pages(random, copy, dtype):
    volume = levels(random, (2, 5, 7, 4), dtype)
    tifffile.imwrite("in.tif", volume, photometric="rgb", resolution=(3, 5), byteorder=">")
    assert "2 pages" in copy("in.tif", "out.tif").stderr
    with tifffile.TiffFile("out.tif") as file:
        assert (file.pages[1].resolution, file.pages[1].dtype) == ((3, 5), dtype)
        assert_array_equal(file.asarray()[..., :3], volume[..., :3])
        assert_allclose(file.asarray()[..., 3], volume[..., 3], rtol=1e-7)


@pytest.mark.parametrize(
    "storage",
    [
        {"tile": (16, 16), "compression": "lzw", "predictor": True},
        {"rowsperstrip": 7, "compression": "zlib", "planarconfig": "separate"},
        {"tile": (16, 32), "planarconfig": "separate", "bigtiff": True},
        {"bitspersample": 12},
    ],
)
def test_tiff_of_any_storage(random, read, storage):
    picture = levels(random, (20, 35, 3), "u2") >> 4
    stored = np.moveaxis(picture, -1, 0) if "planarconfig" in storage else picture
    tifffile.imwrite("p.tif", stored, photometric="rgb", **storage)
    assert_array_equal(read("p.tif"), picture)


@pytest.mark.parametrize(
    ("mode", "name", "options"),
    [
        ("P", "p.tif", {}),
        ("1", "p.tif", {"compression": "group4"}),
        ("YCbCr", "p.tif", {"compression": "jpeg"}),
        ("L", "p.jpg", {}),
        ("1", "p.pbm", {}),
        ("L", "p.pgm", {}),
        ("RGB", "p.ppm", {}),
    ],
)
def test_pictures_look_as_they_do_in_pillow(random, copy, mode, name, options):
    Image.fromarray(levels(random, (16, 19, 3), "u1")).convert(mode).save(name, **options)
    copy(name, "out.pnm")
    ours, theirs = (np.array(Image.open(path).convert("RGB"), float) for path in ("out.pnm", name))
    assert_allclose(ours, theirs, atol=name == "p.jpg" or mode == "YCbCr")


def test_pictures_that_would_lose_something_are_refused(copy):
    Image.new("CMYK", (3, 3)).save("cmyk.jpg")
    Image.new("RGBA", (3, 3)).save("alpha.png")
    Image.new("L", (3, 3)).save("mixed.tif", append_images=[Image.new("L", (4, 4))])
    tifffile.imwrite("stack.tif", np.zeros((2, 5, 3), "u1"), photometric="minisblack")
    tifffile.imwrite("hyper.tif", np.zeros((2, 2, 5, 5), "u1"), imagej=True)
    for cause, *words in [
        ("CMYK", "cmyk.jpg", "out.png"),
        ("cannot hold the picture's alpha", "alpha.png", "out.jpg"),
        ("one picture, not a volume", "alpha.png", "out.tif", "--volume"),
        ("page 2 differs", "mixed.tif", "out.tif"),
        ("PNG cannot hold a 2 x 5 x 3", "stack.tif", "out.png"),
        ("hyperstack", "hyper.tif", "out.tif"),
    ]:
        with pytest.raises(Refused, match=cause):
            copy(*words)
    assert not list(Path().glob("out.*"))


def test_tables_solve_like_the_clean_file(program, monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    Path("A.csv").write_text("Messung;;;\r\n;a;b;c\r\nr1;0,5;0;0,5\r\n\r\nr2;0;1D0;1", "utf-16")
    for b in ("0.5 1", "b\n0,5\n1\n", '"x"\n"1",0.5\n"2",1'):
        Path("b.txt").write_text(b, "utf-8-sig")
        run = program("l1", "A.csv", "b.txt", "--rho", "4", "-o", "x.csv")
        assert "A.csv: read 2 x 3 numbers with decimal commas; skipped 1 title" in run.stderr
        x = np.loadtxt("x.csv", delimiter=",", skiprows=1)[:, 1]
        assert_allclose(x, [0.25, 0.25, 0.75], atol=1e-5)


@pytest.mark.parametrize(
    ("shape", "keywords", "cause"),
    [
        ((5, 6, 7), dict(imagej=True, truncate=True, metadata={"axes": "ZYX"}), "more slices"),
        ((5, 6, 7), dict(truncate=True), "more slices"),
        ((5, 2, 6, 7), dict(ome=True, metadata={"axes": "ZCYX"}), "hyperstack"),
    ],
)
def test_pages_that_are_not_the_slices_are_refused(read, shape, keywords, cause):
    tifffile.imwrite("stack.tif", np.ones(shape, "u2"), **keywords)
    with pytest.raises(Refused, match=cause):
        read("stack.tif")


def test_a_fourth_channel_does_not_become_alpha(program, read, random):
    image = random.integers(256, size=(6, 7, 4), dtype="u1")
    tifffile.imwrite("in.tif", image, photometric="minisblack", planarconfig="contig")
    program("denoise", "in.tif", "--weight", 0, "-o", "out.tif")
    assert_array_equal(read("out.tif"), image)


def test_what_a_format_loses_is_said(program):
    tifffile.imwrite("ct.tif", np.array([[-1000, 2000]], "i2"))
    assert "clamps" in program("denoise", "ct.tif", "--weight", 0, "-o", "out.png").stderr
    assert not program("denoise", "ct.tif", "--weight", 0, "-o", "out.tif").stderr
    frames = [Image.new("RGBA", (4, 4), colour) for colour in ("red", "blue")]
    frames[0].save("film.png", save_all=True, append_images=frames[1:])
    assert "skipped the frames" in program("denoise", "film.png", "-o", "opaque.jpg").stderr
