/* Measures a point on the caller's data. */
#include "problems/general/stated.h"
#include "support/vector.h"

static void multiply(Stated *self, Point point) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n, m = self->m;
    vector_copy(backend, n, point.x, self->z);
    map_apply(&self->A, select_all(n), point.x, self->z + n);
    vector_combine(backend, m, 1, self->z + n, -1, self->b, self->z + n);
    map_adjoint(&self->A, select_all(n), point.lambda, self->At_lambda);
    vector_scale(backend, m, -1, point.lambda, self->At_lambda + n);
}

void stated_shrink(Stated *self, const double *y, const double *g, double *out) {
    Backend *backend = self->run->backend;
    Terms terms = self->g.terms;
    terms.curvature = self->work[2];
    backend->vector.fill(backend, terms.size, 0, terms.curvature);
    terms_try_prox(&self->g, terms, (ProxPoint){1, y, g}, g, 0, out);
}

Quality stated_measure(Stated *self, Point point) {
    Backend *backend = self->run->backend;
    const Terms terms = self->g.terms;
    const int64_t n = self->n, m = self->m;
    const double *z = self->z;
    double *gradient = self->work[0], *residual = self->work[1];

    double objective = self->data.constant;
    for (int64_t k = 0; k < self->g.custom_count; k++) { /* the point's slack is in their domain */
        const CustomTerm *term = &self->g.customs[k];
        objective += custom_value(backend, term, point.x + term->first);
    }
    multiply(self, point);
    objective += vector_dot(backend, n + m, self->linear, z) +
                 backend->terms.probe(backend, terms, PROBE_VALUE, z, residual);
    backend->vector.fill(backend, n + m, 0, gradient);
    objective += self->h.given.kind ? smooth_evaluate(&self->h, z, gradient) : 0;

    vector_combine(backend, n + m, 1, gradient, 1, self->linear, gradient);
    const double dual_unit = 1 + vector_norm(backend, n, z) + vector_norm(backend, n, gradient);
    backend->vector.multiply(backend, n + m, terms.curvature, z, residual);
    vector_combine(backend, n + m, 1, gradient, 1, residual, gradient);
    vector_combine(backend, n + m, 1, gradient, 1, self->At_lambda, gradient);
    stated_shrink(self, z, gradient, residual);
    vector_combine(backend, n + m, 1, z, -1, residual, residual);
    const double primal =
        vector_norm(backend, m, residual + n) / (1 + vector_norm(backend, m, self->b));
    const double dual = vector_norm(backend, n, residual) / dual_unit;
    const double residuals = isfinite(objective) ? worse(primal, dual) : INFINITY;
    return (Quality){objective, residuals, INFINITY, INFINITY, INFINITY};
}
