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
/* What the iterates, the Jacobian and the work vectors take, per pixel and channel. */
static const double VECTOR_BYTES = 32 * sizeof(double);

static bool uses_direct(Run *run, Grid grid) {
    const double bytes = VECTOR_BYTES * (double)grid_size(grid) + grid_cholesky_bytes(grid);
    return run->options.linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT ||
           (run->options.linear_solver == PDFLOW_LINEAR_SOLVER_AUTO &&
            run->backend->grid_factor.create && backend_has_room(run->backend, bytes));
}

double rof_newton_step_cost(Run *run, Grid grid) {
    if (!uses_direct(run, grid)) {
        /* A PCG solve runs to about a thousand iterations, each worth several of the warm-up. */
        const double bytes = VECTOR_BYTES * (double)grid_size(grid);
        return backend_has_room(run->backend, bytes) ? 10000 : INFINITY;
    }
    /* Fitted to timings: a constant per unknown, and the dense work of nested dissection. */
    const double side = (double)(grid.rows < grid.columns ? grid.rows : grid.columns);
    const double group = (double)grid_group(grid);
    return 1000 * sqrt(group) + 2 * side * group * group;
}

/* The Newton matrix has the condition 8 theta / rho, which Cholesky minds much less than PCG. */
static FlowSettings flow_settings(double rho, bool direct, double tolerance) {
    return (FlowSettings){.start = {.gamma = (direct ? 1e-5 : 1e-2) / rho},
                          .floor = {.gamma = (direct ? 1e-10 : 1e-7) / rho},
                          .alpha = direct ? 9 : 3,
                          .goal = {.looseness = 0.5, .floor = 0.5 * tolerance}};
}

static RofPoint packed_point(Grid grid, const double *u, double *lambda) {
    const DualField dual = {lambda,          FLOAT64, grid.columns, grid.rows * grid.columns,
                            grid_size(grid), 1};
    return (RofPoint){u, dual};
}

static Picture packed_picture(Grid grid, double *values) {
    return (Picture){values, grid.columns, 1, grid.rows * grid.columns};
}

static void iterate(const Rof *rof, Flow *flow, double *u, double *lambda, RofCandidate *best) {
    Run *run = flow->newton.run;
    Backend *backend = run->backend;
    const Iterate point = flow->newton.point;
    Record record = record_empty();
    while (record.idle < PATIENCE && flow_step(flow)) {
        RofCandidate trial =
            rof_certify(backend, rof, packed_point(rof->grid, point.lambda, point.x));
        run->progress.kkt_residual = trial.quality.kkt_residual;
        record_note(&record, trial.error);
        if (trial.error < best->error) {
            vector_copy(backend, grid_size(rof->grid), point.lambda, u);
            vector_copy(backend, 2 * grid_size(rof->grid), point.x, lambda);
            trial.point = best->point;
            *best = trial;
        }
        if (best->error <= run->options.tolerance) {
            return;
        }
    }
}

RofCandidate rof_newton(Run *run, const Rof *rof, const WarmUpResult *warm_up) {
    Backend *backend = run->backend;
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid);
    const bool direct = uses_direct(run, grid);
    backend_require_room(backend,
                         VECTOR_BYTES * (double)size + (direct ? grid_cholesky_bytes(grid) : 0));
    double *u = vector_new(backend, size), *lambda = vector_new(backend, 2 * size);
    double *b = vector_new(backend, size);
    if (backend->error) {
        return warm_up->last;
    }
    backend->rof.store(backend, rof, warm_up->last.point, packed_picture(grid, u),
                       packed_picture(grid, lambda), packed_picture(grid, lambda + size));
    backend_release(backend, warm_up->state.memory);
    RofCandidate best = rof_certify(backend, rof, packed_point(grid, u, lambda));

    vector_scale(backend, size, -rof->rho, rof->image, b);
    BallsFunction f;
    DivergenceOperator A;
    const Model model = {.f = balls_function(&f, backend, grid_balls(grid), lambda),
                         .A = divergence_operator(&A, backend, grid),
                         .b = b,
                         .softness = rof->rho,
                         .primal_unit = best.image_unit,
                         .dual_unit = fmin(1, rof->range)};
    GridCholesky cholesky = {0};
    Pcg pcg;
    LinearSolver *linear_solver =
        direct ? grid_cholesky_solver(&cholesky, backend, grid) : pcg_solver(&pcg, run, model.A);
    Newton newton;
    newton_init(&newton, run, model, linear_solver, lambda, u);
    Flow flow = flow_start(newton, scheme_restarted,
                           flow_settings(rof->rho, direct, run->options.tolerance));
    iterate(rof, &flow, u, lambda, &best);
    grid_cholesky_destroy(&cholesky);
    return best;
}
