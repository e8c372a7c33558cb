/*
 * The flow runs on the dual of the ROF model:
 *
 *     min |D'x + rho image|^2 / (2 rho)  over x in the unit balls.
 *
 * That is the soft constraint D'x + rho image = rho u, whose multiplier is the picture u, and whose
 * x is the ROF model's lambda. Its Newton matrix rho I + theta D'P D has one unknown per pixel and
 * stays definite without any beta.
 */
#include "problems/rof_newton.h"
#include "methods/flow.h"
#include "newton/grid_cholesky.h"
#include "newton/pcg.h"
#include "support/record.h"
#include "support/vector.h"

/* Outer iterations without a clear improvement. */
enum { PATIENCE = 8 };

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

double rof_newton_step_cost(Run *run, Grid grid) {
    if (!uses_direct(run, grid)) {
        /* A PCG solve runs to about a thousand iterations, each worth several of the warm-up, and
           to fewer across the short sides of a volume. */
        const double cost = grid.slices ? 4000 : 10000;
        return backend_has_room(run->backend, vector_bytes(grid)) ? cost : INFINITY;
    }
    /* Fitted to timings: a constant per unknown, and the dense work of nested dissection. The
       factor of a signal is a mere band. */
    const double side = (double)(grid.rows < grid.columns ? grid.rows : grid.columns);
    const double group = (double)grid_group(grid);
    return (grid.rows == 1 ? 100 : 1000) * sqrt(group) + 2 * side * group * group;
}

/* The Newton matrix has the condition 8 theta / rho, which Cholesky minds much less than PCG. */
static FlowSettings flow_settings(double rho, bool direct, double tolerance) {
    return (FlowSettings){.start = {.gamma = (direct ? 1e-5 : 1e-2) / rho},
                          .floor = {.gamma = (direct ? 1e-10 : 1e-7) / rho},
                          .alpha = direct ? 9 : 3,
                          .goal = {.looseness = 0.5, .floor = 0.5 * tolerance}};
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
    backend_require_room(backend, vector_bytes(grid) + (direct ? grid_cholesky_bytes(grid) : 0));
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
    Newton newton;
    newton_init(&newton, run, model, linear_solver, best.lambda, best.u);
    Flow flow = flow_start(newton, scheme_restarted,
                           flow_settings(rof->rho, direct, run->options.tolerance));
    iterate(&flow, &best);
    grid_cholesky_destroy(&cholesky);
    return best.candidate;
}
