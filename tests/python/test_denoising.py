"""Denoising, against closed forms and scikit-image."""

import inspect
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from skimage import restoration

import pdflow

CLEAN_PICTURES = ["barbara", "boat", "cameraman", "kodim23", "lena"]


def scene(random, shape):
    distance = np.sum((np.indices(shape).T / shape - 0.4) ** 2, axis=-1).T
    return np.clip(0.3 + 0.4 * (distance < 0.1) + 0.1 * random.standard_normal(shape), 0, 1)


def rms(difference):
    return np.sqrt(np.mean(np.square(difference)))


@pytest.mark.parametrize("dtype", ["u1", ">u2", "i4", "?", "f4"])
def test_a_step_loses_a_known_height(dtype):
    white = np.iinfo(dtype).max if np.dtype(dtype).kind in "iu" else 1
    result = pdflow.denoise(np.array([0, 0, white, white], dtype), weight=0.2, dual=True)
    assert_allclose(result.x, [0.1, 0.1, 0.9, 0.9])
    assert_allclose(result.dual, [[[0, 0, 0, 0]], [[-0.5, -1, -0.5, 0]]], atol=1e-12)


def test_strides_and_the_channel_axis_change_nothing(random):
    image = scene(random, (9, 12, 3))
    expected = pdflow.denoise(image, rho=9, channel_axis=-1).x
    backwards = image[::-1].copy()[::-1]
    for view in (np.asfortranarray(image), backwards, np.repeat(image, 2, 1)[:, ::2]):
        assert_allclose(pdflow.denoise(view, rho=9, channel_axis=2).x, expected, atol=1e-6)
    planes = np.ascontiguousarray(image.transpose(2, 0, 1))
    result = pdflow.denoise(planes, rho=9, channel_axis=0)
    assert_allclose(result.x, expected.transpose(2, 0, 1), atol=1e-6)
    assert_array_equal(pdflow.denoise(np.broadcast_to(0.5, (4, 5)), rho=9).x, 0.5)


def test_a_view_is_denoised_in_place_without_a_copy(random):
    image = scene(random, (300, 300))
    expected = pdflow.denoise(image.T, rho=30).x
    tracemalloc.start()
    assert pdflow.denoise(image.T, rho=30, out=image).x is image
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < image.nbytes / 4
    assert_array_equal(image, expected)


@pytest.mark.parametrize(
    ("cause", "image", "keywords"),
    [
        ("signal, a picture or a volume", np.zeros((0, 2, 2)), {}),
        (r"image\[0, 1\] is NaN", [[0, np.nan]], {"rho": 1}),
        ("has 2 axes", np.eye(2), {"channel_axis": 2}),
        ("weight must be", np.eye(2), {"weight": -1}),
        ("rho must be positive", np.eye(2), {"rho": 0}),
        ("tv must be one of", np.eye(2), {"tv": "l1"}),
    ],
)
def test_bad_input_is_refused(cause, image, keywords):
    with pytest.raises(ValueError, match=cause):
        pdflow.denoise(image, **keywords)


def test_the_stand_in_has_the_signature_of_scikit_image():
    def parameters(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert parameters(pdflow.denoise_tv_chambolle) == parameters(restoration.denoise_tv_chambolle)


@pytest.mark.parametrize("dtype", ["?", "u1", "u2", "u4", "i1", "i2", "i8", "f2", "f4", "f8", "g"])
def test_the_stand_in_follows_its_rules_for_types(dtype):
    limits = np.iinfo(dtype) if np.dtype(dtype).kind in "iu" else None
    image = np.array([[limits.min, limits.max, 5] if limits else [0, 1, 1]] * 2, dtype)
    ours, theirs = (f.denoise_tv_chambolle(image, 1e-4) for f in (pdflow, restoration))
    assert ours.dtype == theirs.dtype
    assert_allclose(ours, theirs, atol=2e-4)


@pytest.mark.parametrize("keywords", [{}, {"eps": 1e-6, "max_num_iter": 1000}, {"eps": 0}])
@pytest.mark.parametrize("weight", [0.001, 0.02, 0.1, 1])
@pytest.mark.parametrize(
    ("shape", "channel_axis"),
    [((200,), None), ((30, 40), None), ((3, 20, 30), 0), ((8, 9, 10), None), ((4, 3, 4, 3), None)],
)
def test_the_stand_in_is_at_least_as_close(random, shape, channel_axis, weight, keywords):
    image = scene(random, shape)
    exact = pdflow.denoise_tv_chambolle(image, weight, 0, 10**9, channel_axis=channel_axis)
    ours, theirs = (
        f.denoise_tv_chambolle(image, weight, channel_axis=channel_axis, **keywords)
        for f in (pdflow, restoration)
    )
    assert ours.shape == theirs.shape
    assert rms(ours - exact) <= max(rms(theirs - exact), 1e-9)


@pytest.mark.parametrize(
    ("shape", "channel_axis"), [((9, 1, 8), None), ((6, 2, 5), -2), ((3, 2, 3, 2, 2), 4)]
)
def test_both_converge_to_the_same_minimiser(random, shape, channel_axis):
    image = scene(random, shape)
    ours, theirs = (
        f.denoise_tv_chambolle(image, 0.03, 0, 3000, channel_axis=channel_axis)
        for f in (pdflow, restoration)
    )
    assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("keywords", [{}, {"eps": 1e-6, "max_num_iter": 3}, {"eps": 0}])
@pytest.mark.parametrize("shape", [(200,), (30, 40), (8, 9, 10)])
def test_the_stand_in_denoises_beside_a_huge_pixel(random, shape, keywords):
    mild = scene(random, shape).astype(np.float32)
    hot = mild.copy()
    mild.flat[77], hot.flat[77] = 50, 3.4e38
    expected = pdflow.denoise(mild, weight=0.1, tol=1e-7).x
    got = pdflow.denoise_tv_chambolle(hot, 0.1, **keywords)
    assert got.flat[77] == hot.flat[77]
    assert_allclose(np.delete(got, 77), np.delete(expected, 77), atol=3e-3)


@pytest.mark.parametrize("noise", [0.02, 0.05, 0.1])
def test_the_automatic_rho_is_near_the_best(data, random, noise):
    losses = []
    for name in CLEAN_PICTURES:
        clean = np.asarray(Image.open(data / "images" / f"{name}.png")) / 255
        noisy = clean + noise * random.standard_normal(clean.shape)

        def psnr(rho, clean=clean, noisy=noisy):
            axis = -1 if clean.ndim == 3 else None
            result = pdflow.denoise(noisy, rho=rho, channel_axis=axis, tol=1e-3)
            return -20 * np.log10(rms(result.x - clean)), result.rho

        automatic, rho = psnr(None)
        tried = [psnr(rho * 2 ** (step / 4))[0] for step in range(-6, 7)]
        assert max(tried) > max(tried[0], tried[-1])
        losses.append(max(tried) - automatic)
    print(f"noise {noise}: losses in dB {np.round(losses, 2)}, mean {np.mean(losses):.2f}")
    assert np.mean(losses) <= 0.5
