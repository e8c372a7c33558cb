/*
 * The flow runs on the dual of the ROF model:
 *
 *     min |D'x + rho image|^2 / (2 rho)  over x in the unit balls.
 *
 * That is the soft constraint D'x + rho image = rho u, whose multiplier is the picture u, and whose
 * x is the ROF model's lambda. Its Newton matrix rho I + theta D'P D has one unknown per pixel and
 * stays definite without any beta.
 */
#include "problems/tv/dual_flow.h"
#include "linsys/grid_cholesky.h"
#include "linsys/multigrid.h"
#include "math/formula.h"
#include "solve/flow.h"
#include "support/record.h"
#include "support/vector.h"

/* Outer iterations without a clear improvement. */
enum { PATIENCE = 8 };
enum { FULL_STEPS = 30 };
/* Of theta to rho. Beyond it, rounding spoils the Newton matrix. */
static const double LARGEST_CONDITION = 1e10;

/* What the iterates, the Jacobian and the work vectors take. */
static double vector_bytes(Grid grid) {
    return (14 * (double)grid_size(grid) + 9 * (double)grid_differences(grid)) * sizeof(double);
}

/* The factor of a volume would fill in too much. */
static bool uses_direct(Run *run, Grid grid) {
    const double bytes = vector_bytes(grid) + grid_cholesky_bytes(grid);
    return run->options.linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT ||
           (run->options.linear_solver == PDFLOW_LINEAR_SOLVER_AUTO && !grid.slices &&
            run->backend->grid_factor.create && backend_has_room(run->backend, bytes));
}

/* Fitted to timings. The direct solver has a constant per unknown, and the dense work of nested
   dissection. Multigrid takes some 35 cycles, and more where it ignores coupled channels. */
double rof_newton_step_cost(Run *run, Grid grid) {
    const double group = (double)grid_group(grid);
    if (!uses_direct(run, grid)) {
        const bool fits =
            backend_has_room(run->backend, vector_bytes(grid) + multigrid_bytes(grid));
        return fits ? 1100 * group : INFINITY;
    }
    const double side = (double)(grid.rows < grid.columns ? grid.rows : grid.columns);
    return (grid.rows == 1 ? 50 : 230) * group + 0.25 * side * group * group;
}

/* An equation leaves an error of about 1 / theta, and takes hardly more steps for a large theta
   than for a small one. So the first is meant to be the only one. A search would cut its steps
   short for the sake of a few pixels, which the next step mends anyway. */
static FlowSettings flow_settings(const Rof *rof, double tolerance) {
    const double least = 1 / (LARGEST_CONDITION * rof->rho);
    const double gamma = clamped(tolerance * rof->range / 10, least, 1e-2 / rof->rho);
    return (FlowSettings){.start = {.gamma = gamma},
                          .floor = {.gamma = least},
                          .alpha = 9,
                          .goal = {.looseness = 0.5,
                                   .floor = 0.5 * tolerance,
                                   .linear_tolerance = 1e-3,
                                   .full_steps = FULL_STEPS}};
}

static void iterate(Flow *flow, RofBest *best) {
    const Iterate point = flow->newton.point;
    Record record = record_empty();
    while (record.idle < PATIENCE && flow_step(flow)) {
        record_note(&record, rof_best_offer(best, point.lambda, point.x));
        if (best->candidate.error <= best->run->options.tolerance) {
            return;
        }
    }
}

RofCandidate rof_newton(Run *run, const Rof *rof, const WarmUpResult *warm_up) {
    Backend *backend = run->backend;
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid);
    const bool direct = uses_direct(run, grid);
    backend_require_room(backend, vector_bytes(grid) +
                                      (direct ? grid_cholesky_bytes(grid) : multigrid_bytes(grid)));
    RofBest best = rof_best_start(run, rof, &warm_up->last.point);
    double *b = vector_new(backend, size);
    if (backend->error) {
        return warm_up->last;
    }
    backend_release(backend, warm_up->state.memory);

    vector_scale(backend, size, -rof->rho, rof->image, b);
    BallsFunction f;
    DivergenceOperator A;
    const Model model = {.f = balls_function(&f, backend, grid_balls(grid), best.lambda),
                         .A = divergence_operator(&A, backend, grid),
                         .b = b,
                         .softness = rof->rho,
                         .primal_unit = best.candidate.image_unit,
                         .dual_unit = fmin(1, rof->range)};
    GridCholesky cholesky = {0};
    Pcg pcg;
    LinearSolver *linear_solver =
        direct ? grid_cholesky_solver(&cholesky, backend, grid) : pcg_solver(&pcg, run, model.A);
    Multigrid preconditioner;
    if (!direct) {
        pcg_precondition(&pcg, multigrid(&preconditioner, backend, grid));
        pcg.poll_interval = 1; /* a cycle takes far longer than a look */
    }
    Newton newton;
    newton_init(&newton, run, model, linear_solver, best.lambda, best.u);
    Flow flow = flow_start(newton, scheme_restarted, flow_settings(rof, run->options.tolerance));
    iterate(&flow, &best);
    grid_cholesky_destroy(&cholesky);
    return best.candidate;
}
