"""The small Maros-Meszaros QPs reach their optima, wherever their limits stand."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

import pdflow
from pdflow import Box, Linear, QuadraticForm

FOLDER = Path(os.environ.get("PDFLOW_TEST_DATA", ""), "qp", "more")
LARGEST_FILE = 170_000
NOT_CONVEX = {"VALUES"}
NAMES = sorted(
    path.stem
    for path in FOLDER.glob("*.mat")
    if path.stat().st_size <= LARGEST_FILE and path.stem not in NOT_CONVEX
)


def read(name):
    """The last rows of A are the bounds."""
    data = io.loadmat(FOLDER / f"{name}.mat")
    c, low, high = (data[key].ravel().astype(float) for key in "qlu")
    low[low <= -1e20], high[high >= 1e20] = -np.inf, np.inf
    Q, A = (sparse.csr_array(data[key], dtype=float) for key in "PA")
    return Q, c, float(data["r"].item()), A, low, high


def optimum_of(name):
    rows = (line.split() for line in (FOLDER / "optima.tsv").read_text().splitlines())
    return next(float(row[-1]) for row in rows if row[0] == name)


@pytest.mark.parametrize("form", ["limits in b", "limits in the box", "bounds as rows"])
@pytest.mark.parametrize("name", NAMES)
def test_each_form_reaches_the_optimum(name, form):
    Q, c, constant, A, low, high = read(name)
    m = len(low) - (0 if form == "bounds as rows" else len(c))
    b = np.where(low == high, low, 0)
    if form == "limits in b":
        b = np.where(np.isfinite(high), high, np.where(np.isfinite(low), low, 0))
    result = pdflow.solve(
        [Linear(c)] + [Box(low[m:], high[m:])] * (m < len(low)),
        A[:m],
        b[:m],
        row_terms=Box((low - b)[:m], (high - b)[:m]),
        h=QuadraticForm(Q),
        constant=constant,
        threads=1,
    )
    x, optimum = result.x, optimum_of(name)
    assert result.status == "solved"
    assert abs(x @ (Q @ x) / 2 + c @ x + constant - optimum) <= 1e-5 * max(1, abs(optimum))
    values = A @ x
    assert np.all(abs(values - values.clip(low, high)) <= 1e-5 * (1 + abs(A) @ abs(x)))
    if form == "bounds as rows":
        forces = abs(Q) @ abs(x) + abs(c) + abs(A.T) @ abs(result.dual)
        assert abs(Q @ x + c + A.T @ result.dual).max() <= 1e-6 * (1 + forces.max())
