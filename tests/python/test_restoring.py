"""pdflow.restore against Clarabel, with blurs as scipy.ndimage makes them."""

import cvxpy as cp
import numpy as np
import pylops
import pytest
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import pdflow
from pdflow._restore import restore

# Clarabel is asked for more than it always reaches, and `check` shows that it comes close enough.
pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

SHAPE = (14, 17)


def scene(shape, seed=0):
    """Steps and a slope, between 0 and 1."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 2)
    return 0.7 * (field > np.median(field)) + np.linspace(0, 0.3, shape[-1])


def noisy(values, noise=0.02):
    return values + noise * np.random.default_rng(1).normal(size=values.shape)


def gaussian(*extents):
    offsets = np.meshgrid(*(np.linspace(-2, 2, extent) for extent in extents), indexing="ij")
    psf = np.exp(-sum(offset**2 for offset in offsets))
    return psf / psf.sum()


def lopsided(*extents):
    psf = np.random.default_rng(2).random(extents) ** 4
    return psf / psf.sum()


def some_known(shape, share=0.4):
    return np.random.default_rng(3).random(shape) < share


def matrix_of(function, shape):
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    return sparse.csr_array(np.stack([function(unit).ravel() for unit in units], axis=1))


def blur_matrix(psf, shape):
    psf = psf.reshape(psf.shape + (1,) * (len(shape) - psf.ndim))
    return matrix_of(lambda u: ndimage.convolve(u, psf), shape)


def projections(shape, views=5):
    """Sums along parallel rays, which leave most of a picture in the null space."""
    rows, columns = np.indices(shape).reshape(2, -1)
    blocks = []
    for angle in np.arange(views) * np.pi / views:
        bins = np.round(rows * np.cos(angle) + columns * np.sin(angle)).astype(int)
        entries = np.ones(bins.size), (bins - bins.min(), np.arange(bins.size))
        blocks.append(sparse.csr_array(entries))
    return sparse.vstack(blocks, format="csr")


class Model:
    """The problem as CVXPY states it."""

    def __init__(self, K, data, shape, weight, *, mask=None, lower=None, upper=None, **tv):
        known = np.flatnonzero(np.ones(data.size) if mask is None else mask)
        self.x = x = cp.Variable(np.prod(shape))
        has_channels = "channel_axis" in tv
        group = shape[-1] if has_channels and tv.get("channels") != "separate" else 1
        parts = []
        for axis in range(len(shape) - has_channels):
            D = matrix_of(lambda u, a=axis: np.diff(u, axis=a, append=u.take([-1], a)), shape)
            parts.append(cp.reshape(D @ x, (-1, group), order="C"))
        norms = parts if tv.get("tv") == "anisotropic" else [cp.hstack(parts)]
        variation = sum(cp.sum(cp.norm(part, axis=1)) for part in norms)
        misfit = cp.sum_squares(sparse.csr_array(K)[known] @ x - data.ravel()[known]) / 2
        self.objective = misfit + weight * variation
        bounds = [x >= lower] if lower is not None else []
        bounds += [x <= upper] if upper is not None else []
        problem = cp.Problem(cp.Minimize(self.objective / min(weight, 1)), bounds)
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-9, tol_feas=1e-9)
        self.optimum = self.objective.value

    def error_of(self, x):
        self.x.value = x.ravel()
        return self.objective.value / self.optimum - 1


def check(result, model, tol=1e-4):
    assert result.solved
    assert -1e-8 <= model.error_of(result.x) <= tol
    assert result.objective == pytest.approx(model.objective.value, rel=1e-9)


def degraded(kind, shape=SHAPE):
    """The matrix, noisy data, and the arguments of restore."""
    size = np.prod(shape)
    psf = lopsided(4, 3) if kind == "lopsided" else gaussian(5, 5)
    arguments = {"psf": psf}
    if kind == "mask":
        K, arguments = sparse.eye_array(size), {}
    elif kind in ("rays", "callbacks"):
        K = projections(shape)
        arguments = {"operator": K if kind == "rays" else aslinearoperator(K), "shape": shape}
    else:
        K = blur_matrix(psf, shape)
    data = noisy(K @ scene(shape).ravel())
    data = data if "operator" in arguments else data.reshape(shape)
    if "mask" in kind:
        arguments["mask"] = some_known(shape)
        data[~arguments["mask"]] = np.nan
    return K, data, arguments


KINDS = ["blur", "lopsided", "mask", "blur and mask", "rays", "callbacks"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weight", [1e-5, 1e-3, 0.03, 1, 30])
def test_each_kind_agrees_with_clarabel_at_any_weight(kind, weight):
    K, data, arguments = degraded(kind)
    model = Model(K, data, SHAPE, weight, mask=arguments.get("mask"))
    result = restore(data, weight=weight, **arguments)
    check(result, model)
    assert (result.weight, result.noise) == (weight, None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tol", [1e-2, 1e-7])
def test_other_tolerances_hold(kind, tol):
    K, data, arguments = degraded(kind)
    model = Model(K, data, SHAPE, 0.01, mask=arguments.get("mask"))
    check(restore(data, weight=0.01, tol=tol, **arguments), model, tol)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bounds", [{"lower": 0.2}, {"lower": 0.1, "upper": 0.8}, {"upper": -1}])
def test_bounds_hold_exactly(kind, bounds):
    K, data, arguments = degraded(kind)
    result = restore(data, weight=0.01, **arguments, **bounds)
    check(result, Model(K, data, SHAPE, 0.01, mask=arguments.get("mask"), **bounds))
    assert bounds.get("lower", -np.inf) <= result.x.min()
    assert result.x.max() <= bounds.get("upper", np.inf)


@pytest.mark.parametrize(
    ("shape", "psf", "tv"),
    [
        ((90,), lopsided(6), {}),
        ((5, 6, 7), gaussian(3, 4, 3), {}),
        ((5, 6, 7), lopsided(2, 3, 2), {"tv": "anisotropic"}),
        (SHAPE, lopsided(*SHAPE), {}),
        (SHAPE, lopsided(5, 1), {"tv": "anisotropic"}),
        ((8, 9, 3), gaussian(3, 3), {"channel_axis": -1}),
        ((8, 9, 3), lopsided(2, 2), {"channel_axis": -1, "channels": "separate"}),
    ],
)
def test_signals_volumes_and_colour(shape, psf, tv):
    K = blur_matrix(psf, shape)
    data = noisy(K @ scene(shape).ravel()).reshape(shape)
    model = Model(K, data, shape, 0.01, **tv)
    check(restore(data, psf=psf, weight=0.01, **tv), model)
    check(restore(data, operator=K, shape=shape, weight=0.01, **tv), model)


@pytest.mark.parametrize("psf", [lopsided(31, 30), gaussian(4, 150), lopsided(20, 160)])
def test_a_large_psf_is_scipys_too(psf):
    data = noisy(ndimage.convolve(scene((32, 160)), psf))
    result = restore(data, psf=psf, weight=0.01, tv="anisotropic", tol=1e-2)
    misfit = np.square(ndimage.convolve(result.x, psf) - data).sum() / 2
    variation = sum(np.abs(np.diff(result.x, axis=axis)).sum() for axis in range(2))
    assert result.objective == pytest.approx(misfit + 0.01 * variation, rel=1e-10)


@pytest.mark.parametrize(
    "convert",
    [sparse.coo_array, sparse.csc_matrix, lambda K: K.toarray(), pylops.MatrixMult],
)
def test_an_operator_may_take_any_form_and_a_mask(convert):
    K, data, _ = degraded("rays")
    mask = some_known(data.shape, 0.8)
    data[~mask] = np.nan
    result = restore(data, operator=convert(K), shape=SHAPE, mask=mask, weight=0.1)
    check(result, Model(K, data, SHAPE, 0.1, mask=mask))


def test_an_operator_of_pylops_knows_its_shape():
    operator = pylops.Restriction(SHAPE, np.arange(0, SHAPE[0], 2), axis=0)
    data = noisy(operator @ scene(SHAPE))
    result = restore(data, operator=operator, weight=0.02)
    assert result.x.shape == SHAPE
    check(result, Model(operator.todense(), data, SHAPE, 0.02))


def test_channels_may_come_first_and_share_a_mask():
    data, mask = noisy(scene((8, 9, 3))), some_known((8, 9))
    last = restore(data, mask=np.dstack([mask] * 3), channel_axis=2, weight=0.02)
    first = restore(np.moveaxis(data, 2, 0), mask=mask, channel_axis=0, weight=0.02)
    np.testing.assert_array_equal(np.moveaxis(first.x, 0, 2), last.x)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("unit", "origin"), [(1e-100, 0), (1e100, 0), (1, 1e7), (255, -1e4)])
def test_units_and_origin_do_not_matter(kind, unit, origin):
    K, data, arguments = degraded(kind)
    model = Model(K, data, SHAPE, 0.01, mask=arguments.get("mask"))
    offset = (K @ np.full(K.shape[1], origin)).reshape(data.shape)
    result = restore(unit * data + offset, weight=0.01 * unit, **arguments)
    assert result.solved
    assert model.error_of((result.x - origin) / unit) <= 1e-4


def awkward_operators():
    K = projections(SHAPE)
    m, n = K.shape
    scales = 10 ** np.random.default_rng(4).uniform(-3, 3, m + n)
    return {
        "scaled rows": sparse.diags_array(scales[:m]) @ K,
        "one heavy row": sparse.diags_array(np.where(np.arange(m) == 7, 1e5, 1)) @ K,
        "scaled columns": K @ sparse.diags_array(scales[m:]),
        "blind to the level": sparse.csr_array(np.diff(np.eye(n), axis=0)[::2]),
        "one row": K[[7]] - K[[9]],
        "tiny": 1e-3 * K,
    }


@pytest.mark.filterwarnings("ignore::pdflow.NotSolvedWarning")
@pytest.mark.parametrize("name", awkward_operators())
@pytest.mark.parametrize("convert", [sparse.csr_array, aslinearoperator])
def test_an_awkward_operator_is_never_falsely_solved(name, convert):
    K = awkward_operators()[name]
    data = noisy(K @ scene(SHAPE).ravel(), 1e-3)
    result = restore(data, operator=convert(K), shape=SHAPE, weight=1e-3, max_iterations=5000)
    assert not result.solved or Model(K, data, SHAPE, 1e-3).error_of(result.x) <= 1e-4
    if name not in ("scaled rows", "one heavy row", "scaled columns"):
        assert result.solved


@pytest.mark.parametrize("tol", [1e-2, 1e-4])
def test_a_plateau_that_creeps_across_a_hole_is_waited_for(tol):
    shape = (40, 36)
    data, mask = noisy(scene(shape, 181)), np.ones(shape)
    mask[1:26] = 0
    model = Model(sparse.eye_array(data.size), data, shape, 0.01, mask=mask)
    check(restore(data, mask=mask, weight=0.01, tol=tol), model, tol)


@pytest.mark.parametrize("kind", KINDS)
def test_only_a_flat_result_has_a_proven_gap(kind):
    K, data, arguments = degraded(kind)
    assert not restore(data, weight=0.01, **arguments).gap_is_proven
    result = restore(data, weight=1e30, **arguments)
    known = np.isfinite(data.ravel())
    response = (K @ np.ones(K.shape[1]))[known]
    assert result.solved and result.gap_is_proven
    np.testing.assert_allclose(result.x, response @ data.ravel()[known] / (response @ response))


def test_flat_data_is_its_own_answer():
    result = restore(np.full(SHAPE, 0.3), psf=gaussian(3, 3))
    assert result.solved
    np.testing.assert_allclose(result.x, 0.3)


@pytest.mark.parametrize("kind", ["blur", "mask", "rays"])
def test_the_chosen_weight_is_near_the_best(kind):
    shape, noise = (64, 64), 0.3 if kind == "rays" else 0.03
    truth = ndimage.zoom(scene((32, 32)), 2, order=1)
    if kind == "rays":
        K = projections(shape, 24)
        data, arguments = K @ truth.ravel(), {"operator": K, "shape": shape}
    elif kind == "blur":
        data, arguments = ndimage.convolve(truth, gaussian(7, 7)), {"psf": gaussian(7, 7)}
    else:
        data, arguments = truth, {"mask": some_known(shape, 0.6)}
    data = noisy(data, noise)
    chosen = restore(data, noise=noise, **arguments)
    assert chosen.noise == noise
    np.testing.assert_array_equal(restore(data, weight=chosen.weight, **arguments).x, chosen.x)
    others = [restore(data, weight=factor * chosen.weight, **arguments) for factor in (0.1, 10)]
    assert np.std(chosen.x - truth) < 1.1 * min(np.std(other.x - truth) for other in others)


@pytest.mark.parametrize("arguments", [{}, {"mask": some_known((96, 96), 0.3)}])
def test_the_noise_is_estimated(arguments):
    result = restore(noisy(ndimage.gaussian_filter(scene((96, 96)), 4), 0.05), **arguments)
    assert result.noise == pytest.approx(0.05, rel=0.15)
    assert f"for a noise of {result.noise:.3g}" in repr(result)


def test_a_limit_leaves_the_best_point():
    K, data, arguments = degraded("blur")
    with pytest.warns(pdflow.NotSolvedWarning):
        result = restore(data, weight=0.01, max_iterations=9, **arguments)
    model = Model(K, data, SHAPE, 0.01)
    assert (result.status, result.iterations) == ("iteration_limit", 9)
    assert 1e-4 < model.error_of(result.x) < 0.5
    assert result.objective == pytest.approx(model.objective.value)


def wrong_adjoint():
    size = np.prod(SHAPE)
    return LinearOperator((size, size), matvec=np.cumsum, rmatvec=np.cumsum)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"psf": np.ones((0, 3))}, "the psf is empty"),
        ({"psf": np.array([[0.1, 0.2, -0.3]])}, "the psf sums to zero"),
        ({"psf": np.ones((15, 3))}, "the psf exceeds the picture: it has 15 rows"),
        ({"psf": np.ones(3)}, "the psf has 1 axes, but the data has 2"),
        ({"psf": np.full((3, 3), np.nan)}, r"psf\[0\] is NaN"),
        ({"mask": np.ones((17, 14))}, r"the mask has the shape \(17, 14\)"),
        ({"mask": np.zeros(SHAPE)}, "the mask marks nothing as known"),
        ({"operator": wrong_adjoint(), "shape": SHAPE}, "the adjoint of K does not match"),
        ({"operator": np.eye(238), "shape": (3, 3)}, "238 columns, but the picture has 9"),
        ({"operator": np.eye(9), "shape": (3, 3)}, "9 rows, but the data 238"),
        ({"operator": np.eye(238), "shape": SHAPE, "psf": np.ones((1, 1))}, "not both"),
        ({"weight": 0}, "weight must be positive"),
        ({"weight": 1, "noise": 1}, "the weight or the noise, not both"),
        ({"lower": 1, "upper": 0}, "no value lies between the bounds 1 and 0"),
        ({"method": "pdhg"}, "does not apply to restoring"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        restore(scene(SHAPE), **arguments)
