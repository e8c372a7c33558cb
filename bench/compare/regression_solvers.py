"""How each library is asked for the solutions of a Problem at descending weights.

A method prepares what a user of that library would already have, such as the storage order, and
returns the call that is timed. That takes a tolerance, and gives a column for each weight. The
peers divide the loss by the number of rows, so their weights are divided likewise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from .harness import Array
from .regression_problems import GROUP_SIZE, Problem

# Leaves it to the tolerance or the time limit to end a run.
MANY = 10**7

# adelie is made for paths, and may reach a small weight sooner by way of larger ones.
STEPS_PER_DECADE = 5

Solve = Callable[[float], Any]


def by_pdflow(problem: Problem, weights: Array, threads: int) -> Solve:
    """A tolerance of 0 stands for its default."""
    pdflow = import_module("pdflow")
    A, b = problem.A, problem.b
    groups = np.arange(A.shape[1]) // GROUP_SIZE if problem.model == "groups" else None

    def solve(tolerance: float) -> Any:
        options = dict(tol=tolerance or None, threads=threads, device="cpu")
        if problem.model == "logistic":
            return pdflow.solve(pdflow.L1(weights[0]), h=pdflow.Logistic(A, b), **options).x
        if len(weights) > 1:
            return pdflow.l1_path(A, b, weights, groups=groups, **options).x
        return pdflow.l1(A, b, lasso=weights[0], groups=groups, **options).x

    return solve


def by_scikit_learn(problem: Problem, weights: Array, _: int, gram: bool = False) -> Solve:
    lasso_path = import_module("sklearn.linear_model").lasso_path
    A, b = problem.A, problem.b

    def solve(tolerance: float) -> Any:
        products = dict(precompute=A.T @ A, Xy=A.T @ b) if gram else dict(precompute=False)
        options = dict(tol=tolerance, max_iter=MANY, copy_X=False, check_input=False)
        return lasso_path(A, b, alphas=weights / len(b), **products, **options)[1]

    return solve


def by_liblinear(problem: Problem, weights: Array, _: int) -> Solve:
    regression = import_module("sklearn.linear_model").LogisticRegression
    A = problem.A.tocsr() if sparse.issparse(problem.A) else np.ascontiguousarray(problem.A)
    options = dict(
        solver="liblinear", l1_ratio=1, fit_intercept=False, max_iter=MANY, random_state=0
    )
    return lambda tol: regression(C=1 / weights[0], tol=tol, **options).fit(A, problem.b).coef_


def by_celer(problem: Problem, weights: Array, _: int) -> Solve:
    path = import_module("celer").celer_path
    A, b = problem.A, problem.b
    options = dict(alphas=weights / len(b), prune=True, max_iter=1000)
    return lambda tolerance: path(A, b, "lasso", tol=tolerance, **options)[1]


def by_skglm(problem: Problem, weights: Array, _: int, gram: bool = False) -> Solve:
    """Its tolerance is on the gradient, and so is taken relative to the weight."""
    skglm = import_module("skglm")
    A, b, alpha = problem.A, problem.b, weights[0] / len(problem.b)

    def solve(tolerance: float) -> Any:
        options = dict(tol=tolerance * alpha, fit_intercept=False, max_iter=MANY)
        if gram:
            solver = skglm.solvers.GramCD(use_acc=True, greedy_cd=False, **options)
            return solver.solve(A, b, None, skglm.penalties.L1(alpha))[0]
        options["max_iter"] = 1000  # It allocates a record of this length.
        if problem.model == "groups":
            return skglm.GroupLasso(GROUP_SIZE, alpha, **options).fit(A, b).coef_
        return skglm.Lasso(alpha, **options).fit(A, b).coef_

    return solve


def by_adelie(
    problem: Problem, weights: Array, threads: int, gram: bool = False, descends: bool = False
) -> Solve:
    adelie = import_module("adelie")
    A, b, count = problem.A, problem.b, len(weights)
    if descends:
        largest = problem.largest_weight()
        steps = round(STEPS_PER_DECADE * np.log10(largest / weights[0]))
        weights = np.geomspace(largest, weights[0], 1 + steps)[1:]
    starts = np.arange(0, A.shape[1], GROUP_SIZE if problem.model == "groups" else 1)
    options = dict(
        groups=starts,
        penalty=np.ones(len(starts)),
        lmda_path=weights / len(b),
        max_iters=MANY,
        n_threads=threads,
        early_exit=False,
        progress_bar=False,
    )

    def solve(tolerance: float) -> Any:
        if gram:
            state = adelie.gaussian_cov(
                (A.T @ A).T / len(b), A.T @ b / len(b), tol=tolerance, **options
            )
        else:
            X = (
                adelie.matrix.sparse(A, method="naive", n_threads=threads)
                if sparse.issparse(A)
                else A
            )
            loss = adelie.glm.gaussian(b)
            state = adelie.grpnet(X, loss, intercept=False, tol=tolerance, **options)
        return state.betas[-count:].T

    return solve


def is_tall(problem: Problem, _: Array) -> bool:
    return bool(problem.A.shape[0] > problem.A.shape[1] and not sparse.issparse(problem.A))


@dataclass(frozen=True)
class Method:
    prepare: Callable[[Problem, Array, int], Solve]
    applies: Callable[[Problem, Array], bool] = lambda *_: True


@dataclass(frozen=True)
class Library:
    """Its fastest method counts. The tolerances are tried from the first on."""

    module: str
    package: str
    tolerances: list[float]
    methods: list[Method]


def decades(first: int, last: int) -> list[float]:
    return [10.0**-k for k in range(first, last + 1)]


LIBRARIES = {
    "pdflow": Library("pdflow", "", [0], [Method(by_pdflow)]),
    "celer": Library("celer", "celer", decades(1, 12), [Method(by_celer)]),
    "skglm": Library(
        *("skglm", "skglm", decades(1, 9)),
        [
            Method(by_skglm),
            Method(partial(by_skglm, gram=True), lambda p, w: is_tall(p, w) and p.model == "lasso"),
        ],
    ),
    "adelie": Library(
        *("adelie", "adelie", decades(4, 18)),
        [
            Method(by_adelie),
            Method(partial(by_adelie, gram=True), is_tall),
            Method(partial(by_adelie, descends=True), lambda _, weights: len(weights) == 1),
        ],
    ),
    "scikit-learn": Library(
        *("sklearn.linear_model", "scikit-learn", decades(1, 12)),
        [Method(by_scikit_learn), Method(partial(by_scikit_learn, gram=True), is_tall)],
    ),
    "liblinear": Library(
        "sklearn.linear_model", "scikit-learn", decades(1, 10), [Method(by_liblinear)]
    ),
}
