#include "problems/general/certify.h"
#include "support/vector.h"

void general_restore_multiplier(const General *self, const double *scaled, double *out) {
    Backend *backend = self->run->backend;
    vector_scale(backend, self->m, self->scaled.cost, scaled, out);
    backend->vector.divide(backend, self->m, out, self->scaled.unit + self->n, out);
}

/* Scaling back may round an entry past its bound, and a prox of no length is the clamp. */
static void restore(General *self, Pair point) {
    Backend *backend = self->run->backend;
    Stated *stated = &self->stated;
    Terms entries = stated->g.terms;
    entries.block_count = 0;
    double *z = self->work[0];
    backend->vector.multiply(backend, entries.size, self->scaled.unit, point.z, z);
    backend->terms.prox(backend, entries, (ProxPoint){0, z, z}, z, 0, stated->z, stated->g.trial_P);
    general_restore_multiplier(self, point.lambda, stated->lambda);
}

/* Replaces the slack by Ax - b, and sets the pull. The scaled A is the caller's to a few units in
   the last place, which is less than the rounding of a product. */
static void multiply_afresh(General *self, Pair point) {
    Backend *backend = self->run->backend;
    const Scaled *scaled = &self->scaled;
    Stated *stated = &self->stated;
    const int64_t n = self->n, m = self->m;
    double *in = self->work[0], *out = self->work[1];
    backend->vector.divide(backend, n, stated->z, scaled->unit, in);
    map_apply(&scaled->A, select_all(n), in, out);
    backend->vector.multiply(backend, m, scaled->unit + n, out, out);
    vector_combine(backend, m, 1, out, -1, stated->b, stated->z + n);

    backend->vector.fill(backend, scaled->A.rows, 0, in);
    vector_scale(backend, m, scaled->cost, point.lambda, in);
    map_adjoint(&scaled->A, select_all(n), in, stated->pull);
    backend->vector.divide(backend, n, stated->pull, scaled->unit, stated->pull);
    vector_scale(backend, m, -1, stated->lambda, stated->pull + n);
}

/* prox(y - g) of the terms without their curvature. It uses work[2]. */
static void shrink(General *self, const double *y, const double *g, double *out) {
    Backend *backend = self->run->backend;
    Terms terms = self->stated.g.terms;
    terms.curvature = self->work[2];
    backend->vector.fill(backend, terms.size, 0, terms.curvature);
    terms_try_prox(&self->stated.g, terms, (ProxPoint){1, y, g}, g, 0, out);
}

Quality general_certify(General *self, Pair point) {
    Backend *backend = self->run->backend;
    const Stated *stated = &self->stated;
    const Terms terms = stated->g.terms;
    const int64_t n = self->n, m = self->m;
    const double *z = stated->z;
    double *gradient = self->work[0], *residual = self->work[1];

    restore(self, point);
    double objective = stated->constant;
    for (int64_t k = 0; k < stated->g.custom_count; k++) { /* while the slack is in their domain */
        const CustomTerm *term = &stated->g.customs[k];
        objective += custom_value(backend, term, z + term->first);
    }
    multiply_afresh(self, point);
    objective += vector_dot(backend, n + m, stated->linear, z) +
                 backend->terms.probe(backend, terms, PROBE_VALUE, z, residual);
    backend->vector.fill(backend, n + m, 0, gradient);
    objective += stated->h.given.kind ? smooth_evaluate(&stated->h, z, gradient) : 0;

    vector_combine(backend, n + m, 1, gradient, 1, stated->linear, gradient);
    const double dual_unit = 1 + vector_norm(backend, n, z) + vector_norm(backend, n, gradient);
    backend->vector.multiply(backend, n + m, terms.curvature, z, residual);
    vector_combine(backend, n + m, 1, gradient, 1, residual, gradient);
    vector_combine(backend, n + m, 1, gradient, 1, stated->pull, gradient);
    shrink(self, z, gradient, residual);
    vector_combine(backend, n + m, 1, z, -1, residual, residual);
    const double primal =
        vector_norm(backend, m, residual + n) / (1 + vector_norm(backend, m, stated->b));
    const double dual = vector_norm(backend, n, residual) / dual_unit;
    const double residuals = isfinite(objective) ? worse(primal, dual) : INFINITY;
    return (Quality){objective, residuals, INFINITY, INFINITY, INFINITY};
}

static double dual_of_rows(RecoveryForm form, double b_dot_lambda, double lambda_norm, double t) {
    const double length = t * lambda_norm;
    return -t * b_dot_lambda - length * (form.is_lasso ? length / 2 : form.sigma);
}

/* The prox of the norm at -A'lambda is what lies outside its dual ball. Shortening lambda until
   nothing does gives one bound, and with rho > 0 lambda itself gives another. */
double recovery_dual_objective(General *self, RecoveryForm form, double least_weight) {
    Backend *backend = self->run->backend;
    const Stated *stated = &self->stated;
    double *zeros = self->work[0], *outside = self->work[1];
    backend->vector.fill(backend, self->n + self->m, 0, zeros);
    shrink(self, zeros, stated->pull, outside);
    const double length = vector_norm(backend, self->n, outside);
    const double excess =
        form.has_groups ? length : vector_magnitudes(backend, self->n, outside).largest;
    const double product = vector_dot(backend, self->m, stated->b, stated->lambda);
    const double norm = vector_norm(backend, self->m, stated->lambda);
    const double shortened =
        dual_of_rows(form, product, norm, excess > 0 ? 1 / (1 + excess / least_weight) : 1);
    if (form.rho == 0) {
        return shortened;
    }
    return fmax(shortened,
                dual_of_rows(form, product, norm, 1) - length * (length / (2 * form.rho)));
}
