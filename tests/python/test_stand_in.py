"""Where denoise_tv_chambolle stops at its default eps, on data of many kinds."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from skimage import data, restoration, util

import pdflow


def noisy(clean, sigma):
    return clean + np.random.default_rng(1).normal(0, sigma, clean.shape)


def ball(*shape):
    return 0.3 + 0.4 * (np.sum((np.indices(shape).T / shape - 0.4) ** 2, axis=-1).T < 0.1)


# They are too large for the iterations that small pictures get in any case.
PHOTOGRAPH = data.camera()[60:260, 150:350] / 255
Y, X = np.indices(PHOTOGRAPH.shape)
IMAGES = {
    "clean": PHOTOGRAPH,
    "noisy": noisy(PHOTOGRAPH, 0.1),
    "float32": noisy(PHOTOGRAPH, 0.02).astype(np.float32),
    "12-bit": (4095 * noisy(PHOTOGRAPH, 0.05).clip(0, 1)).astype(np.uint16),
    "to 255, with an offset": 1000 + 255 * noisy(PHOTOGRAPH, 0.1),
    "disc": ball(200, 200),
    "chequers": (X // 8 + Y // 8) % 2.0,
    "half flat": np.where(X < 100, noisy(PHOTOGRAPH, 0.3), ball(200, 200).T),
    "signal": noisy(PHOTOGRAPH.ravel(), 0.1),
    "volume": noisy(ball(32, 32, 32), 0.02),
    "four axes": noisy(ball(12, 12, 12, 12), 0.1),
}


def rms(difference):
    return np.sqrt(np.mean(np.square(difference)))


@pytest.mark.parametrize("weight", [1e-4, 0.01, 0.05, 0.3, 5])
@pytest.mark.parametrize("name", IMAGES)
def test_it_is_closer_than_scikit_image(name, weight):
    image = IMAGES[name]
    exact = pdflow.denoise(util.img_as_float(image).astype(float), weight=weight, tol=1e-4)
    ours, theirs = (f.denoise_tv_chambolle(image, weight) for f in (pdflow, restoration))
    if exact.rms_error_bound > rms(theirs - exact.x) / 4:
        exact = pdflow.denoise(util.img_as_float(image).astype(float), weight=weight, tol=1e-8)
    assert rms(ours - exact.x) <= max(rms(theirs - exact.x), np.finfo(ours.dtype).eps)


@pytest.mark.parametrize("keywords", [{}, {"eps": 1e-5}])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("channel_axis", [0, 1, -1])
def test_a_channel_equals_that_channel_alone(channel_axis, dtype, keywords):
    planes = [noisy(scale * PHOTOGRAPH[:90], 0.1 * scale).astype(dtype) for scale in (1, 0, 50)]
    image = np.stack(planes, channel_axis)
    result = pdflow.denoise_tv_chambolle(image, channel_axis=channel_axis, **keywords)
    assert result.flags.c_contiguous
    for plane, channel in zip(planes, np.moveaxis(result, channel_axis, 0), strict=True):
        assert_array_equal(channel, pdflow.denoise_tv_chambolle(plane, **keywords))


def test_a_huge_pixel_does_not_end_the_smoothing_of_a_large_picture():
    mild = IMAGES["noisy"].copy()
    hot = mild.copy()
    mild[0, 0], hot[0, 0] = 50, 1e30
    exact = pdflow.denoise(mild, weight=0.1).x.flat[1:]
    ours = pdflow.denoise_tv_chambolle(hot).flat[1:]
    assert rms(ours - exact) < rms(restoration.denoise_tv_chambolle(mild).flat[1:] - exact)


@pytest.mark.parametrize(
    ("shape", "channel_axis"), [((), None), ((0, 3), None), ((0, 3), 0), ((3,), 0), ((1, 1), None)]
)
def test_without_neighbours_it_returns_a_copy(shape, channel_axis):
    image = np.ones(shape)
    result = pdflow.denoise_tv_chambolle(image, channel_axis=channel_axis)
    assert_array_equal(result, image, strict=True)
    assert not np.shares_memory(result, image)
