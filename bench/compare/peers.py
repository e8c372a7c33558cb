"""The peers for linear and quadratic programs.

Like pdflow, each is timed from set-up to solution by its own clock where that covers both, so that
none pays for Python or for the change to its form of the model."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import clarabel
import numpy as np
import osqp
import scs

from .harness import Run
from .program import Program, quiet_highs

# Leaves it to the time limit to end a run.
MANY_ITERATIONS = 10**9

# Every model has an optimum, so a certificate of the opposite would only end a run too early.
NO_CERTIFICATE = 1e-15


@dataclass(frozen=True)
class Settings:
    tolerance: float
    time_limit: float
    threads: int


Method = Callable[[Program, Settings], Run]


def solve_by_highs(solver: str, program: Program, settings: Settings) -> Run:
    highs = quiet_highs(
        solver=solver,
        run_crossover="off",
        kkt_tolerance=settings.tolerance,
        time_limit=settings.time_limit,
        threads=settings.threads,
    )
    start = time.perf_counter()
    highs.passModel(program.for_highs)
    highs.run()
    seconds = time.perf_counter() - start
    solution = highs.getSolution()
    return Run(np.array(solution.col_value) if solution.value_valid else None, seconds)


def solve_by_clarabel(program: Program, settings: Settings) -> Run:
    options = clarabel.DefaultSettings()
    options.verbose = False
    options.tol_feas = options.tol_gap_abs = options.tol_gap_rel = settings.tolerance
    options.max_iter = MANY_ITERATIONS
    options.time_limit = settings.time_limit
    options.max_threads = settings.threads
    form = program.cones
    cones = [clarabel.ZeroConeT(form.equations), clarabel.NonnegativeConeT(form.inequalities)]
    solver = clarabel.DefaultSolver(program.upper_Q, program.c, form.A, form.b, cones, options)
    solution = solver.solve()
    return Run(np.array(solution.x), solution.solve_time)


def solve_by_osqp(program: Program, settings: Settings) -> Run:
    form = program.limits
    solver = osqp.OSQP()
    solver.setup(
        *(program.upper_Q, program.c, form.A, form.lower, form.upper),
        verbose=False,
        eps_abs=settings.tolerance,
        eps_rel=settings.tolerance,
        eps_prim_inf=NO_CERTIFICATE,
        eps_dual_inf=NO_CERTIFICATE,
        polishing=True,
        max_iter=MANY_ITERATIONS,
        time_limit=settings.time_limit,
    )
    result = solver.solve(raise_error=False)
    return Run(np.array(result.x), result.info.run_time)


def solve_by_scs(linear_solver: str, program: Program, settings: Settings) -> Run:
    form = program.cones
    Q = program.upper_Q if program.upper_Q.nnz else None
    result = scs.SCS(
        {"P": Q, "c": program.c, "A": form.A, "b": form.b},
        {"z": form.equations, "l": form.inequalities},
        linear_solver=linear_solver,
        verbose=False,
        eps_abs=settings.tolerance,
        eps_rel=settings.tolerance,
        eps_infeas=NO_CERTIFICATE,
        max_iters=MANY_ITERATIONS,
        time_limit_secs=settings.time_limit,
    ).solve()
    return Run(result["x"], (result["info"]["setup_time"] + result["info"]["solve_time"]) / 1e3)


# A peer's fastest method counts. Its own choice comes second, since that is at times much slower,
# and a time to beat cuts it short.
PEERS: dict[str, list[Method]] = {
    "HiGHS": [partial(solve_by_highs, "ipm"), partial(solve_by_highs, "choose")],
    "Clarabel": [solve_by_clarabel],
    "OSQP": [solve_by_osqp],
    "SCS": [partial(solve_by_scs, "qdldl"), partial(solve_by_scs, "auto")],
}
