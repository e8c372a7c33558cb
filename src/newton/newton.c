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
    vector_combine(backend, A->rows, diagonal_shift(self), point.lambda, -1, self->z, self->F);
    vector_combine(backend, A->rows, 1, self->F, -1, point.Ax, self->F);
}

/* The prox leaves stationarity off by (y - x) / theta. */
static double kkt_residual(Newton *self) {
    Backend *backend = self->run->backend;
    const Model *model = &self->model;
    const Iterate point = self->point;
    const int64_t m = model->A->rows;
    vector_combine(backend, m, 1, point.Ax, -1, model->b, self->d);
    vector_combine(backend, m, 1, self->d, -model->softness, point.lambda, self->d);
    return fmax(vector_norm(backend, m, self->d) / model->primal_unit,
                sqrt(self->norms.move_square) / self->theta /
                    (model->dual_unit + sqrt(self->norms.g_square)));
}

/* Moves lambda and returns the distance; negative if there is no direction. */
static double take_step(Newton *self, NewtonGoal goal, double F_norm) {
    Backend *backend = self->run->backend;
    Function *f = self->model.f;
    const Operator *A = self->model.A;
    const Iterate point = self->point;
    const int64_t m = A->rows, n = A->columns;

    /* A right-hand side of norm 1 keeps a float32 solve clear of underflow. */
    const NewtonMatrix J = {diagonal_shift(self), self->theta, &f->jacobian};
    vector_scale(backend, m, -1 / F_norm, self->F, self->F);
    if (!self->linear_solver->solve(self->linear_solver, J, self->F, goal.linear_tolerance,
                                    self->d)) {
        return -1;
    }
    vector_scale(backend, m, F_norm, self->d, self->d);
    A->adjoint(A, self->d, self->w);

    const double length = vector_norm(backend, m, self->d);
    const Line line = {.f = f,
                       .at = prox_point(self),
                       .w = self->w,
                       .slope = -F_norm * vector_dot(backend, m, self->F, self->d),
                       .stiffness = J.beta * length * length};
    self->decrement = -line.slope;
    const double t = goal.full_steps > 0 && line.slope < 0 && isfinite(length) ? 1
                     : goal.armijo.nu > 0 ? line_backtrack(&line, goal.armijo)
                                          : line_minimise(&line);
    if (!(t > 0)) {
        return isfinite(length) && line.slope < 0 ? 0 : -1;
    }
    if (f->anticipate) {
        f->anticipate(f, self->theta, point.x, self->w);
    }
    /* Updating g saves a product. It also keeps the small entries of g accurate, which a large
       theta needs and a product with the rounded lambda would not give. */
    vector_combine(backend, m, 1, point.lambda, t, self->d, point.lambda);
    vector_combine(backend, n, 1, point.g, t, self->w, point.g);
    return t * length;
}

NewtonOutcome newton_solve(Newton *self, NewtonGoal goal) {
    Backend *backend = self->run->backend;
    const int64_t m = self->model.A->rows;
    goal.max_steps = goal.max_steps > 0 ? goal.max_steps : MAX_STEPS;
    goal.linear_tolerance = goal.linear_tolerance > 0 ? goal.linear_tolerance : LINEAR_TOLERANCE;
    goal.ceiling = goal.ceiling > 0 ? goal.ceiling : INFINITY;
    newton_evaluate(self);
    double F_norm = vector_norm(backend, m, self->F);
    NewtonOutcome outcome = {.converged = F_norm < DBL_MIN};
    while (!outcome.converged && outcome.steps < goal.max_steps && run_continues(self->run)) {
        const double distance = take_step(self, goal, F_norm);
        if (distance < 0) {
            outcome.broke_down = !self->run->stop;
            break;
        }
        outcome.steps++;
        goal.full_steps--;
        self->run->progress.newton_steps++;
        newton_evaluate(self);

        const double before = F_norm;
        F_norm = vector_norm(backend, m, self->F);
        const double target =
            goal.looseness > 0
                ? fmax(goal.floor, fmin(goal.looseness * kkt_residual(self), goal.ceiling))
                : goal.floor;
        const bool lost_in_rounding =
            F_norm > before / 2 &&
            distance <= 4 * DBL_EPSILON * vector_norm(backend, m, self->point.lambda);
        outcome.converged = F_norm <= fmax(target * self->model.primal_unit, DBL_MIN) ||
                            lost_in_rounding || self->decrement < goal.decrement;
    }
    return outcome;
}
