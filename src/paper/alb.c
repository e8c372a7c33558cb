#include "paper/alb.h"
#include "support/vector.h"

/* The estimate comes from below, by a few percent; the method is stable up to a third. */
static const double NORM_ACCURACY = 1e-3;
enum { LEAST_POWER_STEPS = 10, MAX_POWER_STEPS = 200 };

/* |A|^2 by power iteration, in two work vectors of A's rows. */
static double square_norm(Run *run, Matrix A, double *v, double *image) {
    Backend *backend = run->backend;
    backend->vector.fill_noise(backend, A.rows, 0, -1, image);
    double estimate = vector_norm(backend, A.rows, image);
    for (int step = 0; step < MAX_POWER_STEPS && estimate > 0 && run_continues(run); step++) {
        vector_scale(backend, A.rows, 1 / estimate, image, v);
        backend->dense.normal(backend, A, select_all(A.columns), 0, 1, v, image);
        const double before = estimate;
        estimate = vector_norm(backend, A.rows, image);
        if (step >= LEAST_POWER_STEPS && estimate - before <= NORM_ACCURACY * estimate) {
            break;
        }
    }
    return estimate;
}

static void evaluate(Alb *self) {
    const Iterate at = self->point;
    self->backend->paper.respond(self->backend, self->A, self->rho, at.lambda, at.g, at.x, at.Ax);
    vector_combine(self->backend, self->A.rows, 1, at.Ax, -1, self->b, self->residual);
}

Alb alb_start(Run *run, Matrix A, const double *b, double rho) {
    Backend *backend = run->backend;
    const int64_t m = A.rows, n = A.columns;
    Alb self = {.backend = backend, .A = A, .b = b, .rho = rho};
    self.point.x = vector_new(backend, n);
    self.point.g = vector_new(backend, n);
    self.point.lambda = vector_new(backend, m);
    self.point.Ax = vector_new(backend, m);
    self.residual = vector_new(backend, m);
    self.lambda = vector_new(backend, m);
    if (!backend->error) {
        const double square = square_norm(run, A, self.lambda, self.residual);
        self.tau = square > 0 ? rho / square : 0;
        backend->vector.fill(backend, m, 0, self.lambda);
        backend->vector.fill(backend, m, 0, self.point.lambda);
        evaluate(&self);
    }
    return self;
}

void alb_step(Alb *self) {
    const int64_t m = self->A.rows;
    const double k = (double)self->k++, t = (2 * k + 3) / (k + 3);
    double *next = self->residual, *extrapolated = self->point.lambda;
    vector_combine(self->backend, m, 1, extrapolated, self->tau, self->residual, next);
    vector_combine(self->backend, m, t, next, 1 - t, self->lambda, extrapolated);
    self->residual = self->lambda;
    self->lambda = next;
    evaluate(self);
}
