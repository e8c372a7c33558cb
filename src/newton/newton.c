#include "newton/newton.h"
#include "support/vector.h"

#include <float.h>

/* An equation that needs more steps is better replaced by an easier one. */
enum { MAX_STEPS = 50 };

/* While the active set still moves, a more accurate direction is wasted. */
static const double LINEAR_TOLERANCE = 0.05;

void newton_init(Newton *self, Run *run, Model model, LinearSolver *linear_solver, const double *x,
                 const double *lambda) {
    Backend *backend = run->backend;
    const int64_t m = model.A->rows, n = model.A->columns;
    *self = (Newton){.run = run, .model = model, .linear_solver = linear_solver};
    self->point.x = vector_start(backend, n, x);
    self->point.lambda = vector_start(backend, m, lambda);
    self->point.Ax = vector_start(backend, m, NULL);
    self->point.g = vector_start(backend, n, NULL);
    self->y = vector_new(backend, n);
    self->z = vector_new(backend, m);
    self->F = vector_new(backend, m);
    self->d = vector_new(backend, m);
    self->w = vector_new(backend, n);
    if (x && !backend->error) {
        model.A->apply(model.A, NULL, x, self->point.Ax);
    }
    if (lambda && !backend->error) {
        model.A->adjoint(model.A, lambda, self->point.g);
    }
}

static ProxPoint prox_point(const Newton *self) {
    return (ProxPoint){self->theta, self->y, self->point.g};
}

static double diagonal_shift(const Newton *self) {
    return self->beta + self->model.softness;
}

void newton_evaluate(Newton *self) {
    Backend *backend = self->run->backend;
    Function *f = self->model.f;
    const Operator *A = self->model.A;
    const Iterate point = self->point;
    self->norms = f->prox(f, prox_point(self), point.x);
    A->apply(A, f->jacobian.is_support ? &f->jacobian.active : NULL, point.x, point.Ax);
    const int64_t m = A->rows;
    const EquationSizes sizes = backend->newton.residuals(
        backend, (NewtonEquation){m, diagonal_shift(self), self->model.softness, point.lambda,
                                  self->z, self->model.b, point.Ax, self->F, self->d});
    self->F_norm = vector_norm_from(backend, m, self->F, sizes.F);
    self->constraint_norm = vector_norm_from(backend, m, self->d, sizes.constraint);
    self->lambda_norm = vector_norm_from(backend, m, point.lambda, sizes.lambda);
}

/* The prox leaves stationarity off by (y - x) / theta. */
static double kkt_residual(const Newton *self) {
    return fmax(self->constraint_norm / self->model.primal_unit,
                sqrt(self->norms.move_square) / self->theta /
                    (self->model.dual_unit + sqrt(self->norms.g_square)));
}

/* The searches that the host runs. Here d becomes the whole Newton step. */
static LineSearch search_on_host(Newton *self, NewtonGoal goal) {
    Backend *backend = self->run->backend;
    const Operator *A = self->model.A;
    vector_scale(backend, A->rows, self->F_norm, self->d, self->d);
    A->adjoint(A, self->d, self->w);
    const double length = vector_norm(backend, A->rows, self->d);
    const Line line = {.f = self->model.f,
                       .at = prox_point(self),
                       .w = self->w,
                       .slope = -self->F_norm * vector_dot(backend, A->rows, self->F, self->d),
                       .stiffness = diagonal_shift(self) * length * length};
    self->decrement = -line.slope;
    const double t = goal.full_steps > 0 && line.slope < 0 && isfinite(length) ? 1
                     : goal.armijo.nu > 0 ? line_backtrack(&line, goal.armijo)
                                          : line_minimise(&line);
    return (LineSearch){.slope = line.slope, .length = length, .t = t};
}

static LineSearch search_in_back_end(Newton *self, Direction direction) {
    const Function *f = self->model.f;
    self->model.A->adjoint(self->model.A, self->d, self->w);
    const LineSearch found = f->search(
        f, prox_point(self), (NewtonLine){direction, self->F, self->F_norm, diagonal_shift(self)});
    self->decrement = -self->F_norm * found.slope;
    return found;
}

/* Moves lambda and returns the distance; negative if there is no direction. */
static double take_step(Newton *self, NewtonGoal goal) {
    Backend *backend = self->run->backend;
    Function *f = self->model.f;
    const Iterate point = self->point;
    const Direction direction = {self->model.A->rows, self->model.A->columns, self->d, self->w};

    /* A right-hand side of norm 1 keeps a float32 solve clear of underflow. */
    const NewtonMatrix J = {diagonal_shift(self), self->theta, &f->jacobian};
    vector_scale(backend, direction.rows, -1 / self->F_norm, self->F, self->F);
    if (!self->linear_solver->solve(self->linear_solver, J, self->F, goal.linear_tolerance,
                                    self->d)) {
        return -1;
    }
    const LineSearch found = f->search && goal.full_steps <= 0 && !(goal.armijo.nu > 0)
                                 ? search_in_back_end(self, direction)
                                 : search_on_host(self, goal);
    if (!(found.t > 0)) {
        return isfinite(found.length) && found.slope < 0 ? 0 : -1;
    }
    if (f->anticipate) {
        f->anticipate(f, self->theta, point.x, self->w);
    }
    /* Updating g saves a product. It also keeps the small entries of g accurate, which a large
       theta needs and a product with the rounded lambda would not give. */
    backend->newton.advance(backend, direction, found.t, point.lambda, point.g);
    return found.t * found.length;
}

NewtonOutcome newton_solve(Newton *self, NewtonGoal goal) {
    goal.max_steps = goal.max_steps > 0 ? goal.max_steps : MAX_STEPS;
    goal.linear_tolerance = goal.linear_tolerance > 0 ? goal.linear_tolerance : LINEAR_TOLERANCE;
    goal.ceiling = goal.ceiling > 0 ? goal.ceiling : INFINITY;
    newton_evaluate(self);
    NewtonOutcome outcome = {.converged = self->F_norm < DBL_MIN};
    while (!outcome.converged && outcome.steps < goal.max_steps && run_continues(self->run)) {
        const double distance = take_step(self, goal);
        if (distance < 0) {
            outcome.broke_down = !self->run->stop;
            break;
        }
        outcome.steps++;
        goal.full_steps--;
        self->run->progress.newton_steps++;
        const double before = self->F_norm;
        newton_evaluate(self);

        const double F_norm = self->F_norm;
        const double target =
            goal.looseness > 0
                ? fmax(goal.floor, fmin(goal.looseness * kkt_residual(self), goal.ceiling))
                : goal.floor;
        const bool lost_in_rounding =
            F_norm > before / 2 && distance <= 4 * DBL_EPSILON * self->lambda_norm;
        outcome.converged = F_norm <= fmax(target * self->model.primal_unit, DBL_MIN) ||
                            lost_in_rounding || self->decrement < goal.decrement;
    }
    return outcome;
}
