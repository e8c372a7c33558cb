#include "paper/recovery.h"
#include "support/vector.h"

#include <float.h>

/* Norms within this power of ten can be squared in float32. */
static const double FLOAT32_NORM = 1e12;
/* The best point is looked for this often. */
enum { STRETCH = 256 };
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

LinearMap elastic_problem_matrix(ElasticProblem problem) {
    LinearMap A = *problem.A;
    Backend *backend = A.backend;
    const int64_t m = A.rows, n = A.columns;
    double *norms = vector_start(backend, m, NULL);
    if (!norms) {
        return A;
    }
    backend->vector.fill(backend, m, 1, norms);
    backend->vector.divide(backend, m, norms, A.row_scales, norms);
    const double extreme = fmax(vector_magnitudes(backend, m, A.row_scales).largest,
                                vector_magnitudes(backend, m, norms).largest);
    const Precision precision = extreme < FLOAT32_NORM ? problem.precision : FLOAT64;
    A.dense = matrix_packed(backend_allocate(backend, m * n, precision_bytes(precision)), m, n,
                            precision);
    if (!backend->error) {
        backend->dense.convert(backend, problem.A->dense, select_all(n), unscaled(), A.dense);
    }
    return A;
}

static void evaluate(Alb *self) {
    Backend *backend = self->run->backend;
    const Iterate at = self->iterate;
    backend->paper.respond(backend, self->A.dense, self->problem.rho, at.lambda, at.g, at.x, at.Ax);
    vector_combine(backend, self->A.rows, 1, at.Ax, -1, self->problem.b, self->residual);
}

void alb_iterate(Alb *self, int64_t *done, int64_t end) {
    Run *run = self->run;
    Backend *backend = run->backend;
    const int64_t m = self->A.rows;
    double residual = DBL_MAX;
    while (residual > self->target && isfinite(residual) && *done < end &&
           run_may_iterate(run, *done)) {
        const double k = (double)self->k++, t = (2 * k + 3) / (k + 3);
        double *next = self->residual, *extrapolated = self->iterate.lambda;
        vector_combine(backend, m, 1, extrapolated, self->tau, self->residual, next);
        vector_combine(backend, m, t, next, 1 - t, self->lambda, extrapolated);
        self->residual = self->lambda;
        self->lambda = next;
        evaluate(self);
        if (++*done % backend->poll_interval == 0) {
            residual = vector_norm(backend, m, self->residual) / self->unit;
            run->progress.kkt_residual = residual;
        }
    }
}

static bool step(Method *base) {
    Alb *self = (Alb *)base;
    Run *run = self->run;
    const int64_t before = run->progress.iterations;
    alb_iterate(self, &run->progress.iterations, before + STRETCH);
    base->estimate = vector_norm(run->backend, self->A.rows, self->residual) / self->unit;
    return run->progress.iterations > before && isfinite(base->estimate);
}

/* A measurement costs several iterations, so the next waits until it is likely to pass. */
static Continuation adapt(Method *base, const Verdict *verdict) {
    Alb *self = (Alb *)base;
    if (verdict->grade >= GRADE_MEASURED) {
        self->target =
            base->estimate * fmax(self->run->options.tolerance / verdict->error, MEASURE_RETRY);
    }
    return METHOD_GOES_ON;
}

Method *alb_method(Alb *self, Run *run, ElasticProblem problem) {
    Backend *backend = run->backend;
    const int64_t m = problem.A->rows, n = problem.A->columns;
    *self = (Alb){.base = {step, adapt},
                  .run = run,
                  .problem = problem,
                  .A = elastic_problem_matrix(problem),
                  .target = run->options.tolerance,
                  .unit = 1 + vector_norm(backend, m, problem.b)};
    self->base.point.x = self->iterate.x = vector_start(backend, n + m, NULL);
    self->base.point.lambda = self->iterate.lambda = vector_start(backend, m, NULL);
    self->iterate.g = vector_new(backend, n);
    self->iterate.Ax = vector_new(backend, m);
    self->residual = vector_new(backend, m);
    self->lambda = vector_new(backend, m);
    if (!backend->error) {
        const double square = square_norm(run, self->A.dense, self->lambda, self->residual);
        self->tau = square > 0 ? problem.rho / square : 0;
        backend->vector.fill(backend, m, 0, self->lambda);
        evaluate(self);
    }
    return &self->base;
}
