"""Penalised regression: the data, the objectives, and bounds on them that no solver supplies."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy import io, sparse
from scipy.special import entr, expit

from .harness import Array

Model = Literal["lasso", "groups", "logistic"]

GROUP_SIZE = 5
PUBLISHED = ["arcene", "madelon", "Isolet", "BASEHOCK"]

# Rows, columns and spikes.
GAUSSIANS = [(1000, 4000, 50), (50000, 100, 50)]
QUICK_GAUSSIANS = [(60, 200, 5), (500, 20, 5)]

# Relative to the norm of the clean measurements.
NOISE = 0.01

# A matrix with a smaller share of non-zero entries is stored sparse.
SPARSE_DENSITY = 0.1


@dataclass(frozen=True)
class Problem:
    """min weight * penalty(x) + loss(Ax), where A is in Fortran order or CSC."""

    model: Model
    A: Any
    b: Array

    def sizes(self, v: Array) -> Array:
        """Those that the penalty sums."""
        width = GROUP_SIZE if self.model == "groups" else 1
        norms: Array = np.linalg.norm(v.reshape(-1, width), axis=1)
        return norms

    def largest_weight(self) -> float:
        """From here on the solution is zero."""
        return float(self.sizes(self.A.T @ self.b).max()) / (2 if self.model == "logistic" else 1)

    def objective(self, weight: float, x: Array) -> float:
        fit = self.A @ x
        is_logistic = self.model == "logistic"
        losses = np.logaddexp(0, -self.b * fit) if is_logistic else np.square(fit - self.b) / 2
        return float(losses.sum() + weight * self.sizes(x).sum())

    def lower_bound(self, weight: float, x: Array) -> float:
        """The dual objective at the loss's negative gradient, scaled to be feasible."""
        fit = self.A @ x
        y = self.b * expit(-self.b * fit) if self.model == "logistic" else self.b - fit
        y *= weight / max(weight, self.sizes(self.A.T @ y).max())
        if self.model == "logistic":
            return float((entr(self.b * y) + entr(1 - self.b * y)).sum())
        return float(self.b @ y - y @ y / 2)

    def save(self, path: Path) -> None:
        """Without pickles, which another release of NumPy may not read."""
        A = self.A
        is_sparse = sparse.issparse(A)
        arrays = dict(A=A.data, indices=A.indices, starts=A.indptr) if is_sparse else dict(A=A)
        np.savez(path, model=self.model, b=self.b, **arrays)


def load_problem(path: str) -> Problem:
    with np.load(path) as stored:
        A, b = stored["A"], stored["b"]
        if "starts" in stored:
            starts = stored["starts"]
            A = sparse.csc_matrix((A, stored["indices"], starts), (len(b), len(starts) - 1))
        return Problem(stored["model"].item(), A, b)


def standardised(X: Array) -> Any:
    """Columns of norm 1, which are centred unless that would fill a sparse matrix."""
    is_sparse = np.count_nonzero(X) < SPARSE_DENSITY * X.size
    X = X if is_sparse else X - X.mean(axis=0)
    norms = np.linalg.norm(X, axis=0)
    X = X / np.where(norms > 0, norms, 1)
    return sparse.csc_matrix(X) if is_sparse else np.asfortranarray(X)


def problem_of(model: Model, A: Any, y: Array) -> Problem:
    """The classes are the upper and the lower half of y's range. Groups drop the odd columns."""
    if model == "logistic":
        return Problem(model, A, np.where(y > (y.min() + y.max()) / 2, 1.0, -1.0))
    columns = A.shape[1] - (A.shape[1] % GROUP_SIZE if model == "groups" else 0)
    return Problem(model, A[:, :columns], y - y.mean())


def gaussian(model: Model, rows: int, columns: int, spikes: int) -> Problem:
    random = np.random.default_rng(rows + columns)
    A = standardised(random.standard_normal((rows, columns)))
    clean = A[:, random.choice(columns, spikes, replace=False)] @ random.standard_normal(spikes)
    noise = random.standard_normal(rows)
    return problem_of(model, A, clean + NOISE * np.linalg.norm(clean) / np.sqrt(rows) * noise)


def problems(model: Model, quick: bool) -> Iterator[tuple[str, Problem]]:
    data = os.environ.get("PDFLOW_TEST_DATA")
    for name in (PUBLISHED[-1:] if quick else PUBLISHED) if data else []:
        stored = io.loadmat(Path(data or "", "regression", f"{name}.mat"))
        A = standardised(stored["X"].astype(float))
        yield name, problem_of(model, A, stored["Y"].ravel().astype(float))
    if model != "logistic" or not data:
        for size in QUICK_GAUSSIANS if quick else GAUSSIANS:
            yield "Gaussian", gaussian(model, *size)
