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
#include "linsys/policy.h"
#include "math/formula.h"
#include "support/vector.h"

/* What the iterates, the Jacobian and the work vectors take. */
static double vector_bytes(Grid grid) {
    return (15 * (double)grid_size(grid) + 9 * (double)grid_differences(grid)) * sizeof(double);
}

/* The factor of a volume would fill in too much. */
static bool uses_direct(Run *run, Grid grid) {
    const double bytes = vector_bytes(grid) + grid_cholesky_bytes(grid);
    return !grid.slices && run->backend->grid_factor.create && policy_admits_factor(run, bytes);
}

double dual_flow_step_cost(Run *run, Grid grid) {
    const double group = (double)grid_group(grid);
    if (!uses_direct(run, grid)) {
        const bool fits =
            backend_has_room(run->backend, vector_bytes(grid) + multigrid_bytes(grid));
        return fits ? TV_MULTIGRID_COST * group : INFINITY;
    }
    const double side = (double)(grid.rows < grid.columns ? grid.rows : grid.columns);
    return (grid.rows == 1 ? TV_SIGNAL_FACTOR_COST : TV_FACTOR_COST) * group +
           TV_DISSECTION_COST * side * group * group;
}

double dual_flow_bytes(Run *run, Grid grid) {
    return vector_bytes(grid) +
           (uses_direct(run, grid) ? grid_cholesky_bytes(grid) : multigrid_bytes(grid));
}

/* An equation leaves an error of about 1 / theta, and takes hardly more steps for a large theta
   than for a small one. So the first is meant to be the only one. */
static Flow tuned_flow(const Rof *rof, double tolerance) {
    const double least = 1 / (TV_LARGEST_CONDITION * rof->rho);
    const double largest = 1 / TV_LEAST_CONDITION / rof->rho;
    return (Flow){
        .scheme = scheme_restarted,
        .goal = {.looseness = TV_LOOSENESS,
                 .floor = TV_LOOSENESS * tolerance,
                 .linear_tolerance = TV_LINEAR_TOLERANCE,
                 .full_steps = TV_FULL_STEPS},
        .damping = {.gamma = clamped(TV_FIRST_DAMPING * tolerance * rof->unit, least, largest)},
        .floor = {.gamma = least},
        .step_size = TV_STEP_SIZE};
}

static bool step(Method *base) {
    DualFlow *self = (DualFlow *)base;
    const Newton *newton = &self->flow.newton;
    if (!flow_step(&self->flow)) {
        return false;
    }
    if (self->rof->differences) {
        vector_combine(newton->run->backend, grid_size(self->rof->grid), 1, self->rof->image, 1,
                       newton->point.lambda, base->point.x);
    }
    return true;
}

/* In the local form the multiplier is the change u - image, which rounding does not hide. Newton's
   method only ever adds to g = Du, so it takes in the image's differences here, once. */
static void start_locally(DualFlow *self) {
    const Rof *rof = self->rof;
    const Operator *A = &self->A.base;
    const Iterate point = self->flow.newton.point;
    Backend *backend = self->flow.newton.run->backend;
    self->base.point.x = vector_new(backend, A->rows);
    if (!backend->error) {
        vector_scale(backend, A->rows, 1 / rof->rho, point.Ax, point.lambda);
        A->adjoint(A, point.lambda, point.g);
        vector_combine(backend, A->columns, 1, point.g, rof->unit, rof->differences, point.g);
    }
}

static LinearSolver *linear_solver(DualFlow *self, Run *run, Grid grid, bool is_direct) {
    if (is_direct) {
        return grid_cholesky_solver(&self->cholesky, run->backend, grid);
    }
    pcg_solver(&self->pcg, run, &self->A.base);
    pcg_precondition(&self->pcg, multigrid(&self->multigrid, run->backend, grid));
    self->pcg.poll_interval = 1; /* a cycle takes far longer than a look */
    return &self->pcg.base;
}

Method *dual_flow(DualFlow *self, Run *run, const Rof *rof, Point start, double image_unit) {
    Backend *backend = run->backend;
    const Grid grid = rof->grid;
    const bool is_direct = uses_direct(run, grid);
    *self = (DualFlow){.base = {.step = step, .patience = TV_PATIENCE},
                       .rof = rof,
                       .flow = tuned_flow(rof, run->options.tolerance)};
    double *b = vector_new(backend, grid_size(grid));
    if (!b) {
        return NULL;
    }
    vector_scale(backend, grid_size(grid), rof->differences ? 0 : -rof->rho, rof->image, b);
    const Model model = {.f = balls_function(&self->f, backend, grid_balls(grid), start.lambda),
                         .A = divergence_operator(&self->A, backend, grid),
                         .b = b,
                         .softness = rof->rho,
                         .primal_unit = image_unit,
                         .dual_unit = fmin(1, rof->unit)};
    Newton *newton = &self->flow.newton;
    newton_init(newton, run, model, linear_solver(self, run, grid, is_direct), start.lambda,
                start.x);
    self->base.point = (Point){newton->point.lambda, newton->point.x};
    if (rof->differences) {
        start_locally(self);
    }
    return &self->base;
}
