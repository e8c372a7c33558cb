/*
 * Checks rays on the caller's data, entry by entry, so that no choice of units lets one pass. A ray
 * from an iteration carries dust where it should be zero, so its small entries are dropped first.
 */
#include "problems/general/stated.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* Shares of a ray's largest entry up to which the others count as dust, tried in turn. */
static const double DUST_LEVELS[] = {0, 1e-13, 1e-10, 1e-8, 1e-6, 1e-4};
/* A proof must exceed what is left of the ray's residual this many times over. */
static const double PROOF_MARGIN = 100;

enum { RAY, TERMS, REMAINDER, FIRST, SECOND };

/* A block's entries share their terms, since its projection mixes them. */
static bool is_negligible(Stated *self, int64_t first, int64_t count) {
    Backend *backend = self->run->backend;
    double *limits = self->work[FIRST], *terms = self->work[TERMS] + first;
    const double shared = self->is_separable ? 0 : vector_magnitudes(backend, count, terms).largest;
    backend->vector.absolute(backend, count, self->kinks + first, 1, limits);
    vector_combine(backend, count, RAY_ERROR, terms, RAY_ERROR * shared, limits, limits);
    vector_copy(backend, count, self->work[REMAINDER] + first, self->work[SECOND]);
    backend->vector.chop(backend, count, limits, self->work[SECOND]);
    return vector_largest(backend, count, self->work[SECOND]) == 0;
}

/* Nothing is known of a custom term's domain or its growth. */
static double probe(Stated *self, Probe question) {
    Backend *backend = self->run->backend;
    double *ray = self->work[RAY], *remainder = self->work[REMAINDER];
    const double value = backend->terms.probe(backend, self->g.terms, question, ray, remainder);
    for (int64_t k = 0; k < self->g.custom_count; k++) {
        const CustomTerm *term = &self->g.customs[k];
        vector_copy(backend, term->count, ray + term->first, remainder + term->first);
    }
    return value;
}

/* The sum of |a| |b|. */
static double absolute_product(Stated *self, int64_t count, const double *a, const double *b) {
    Backend *backend = self->run->backend;
    backend->vector.multiply(backend, count, a, b, self->work[FIRST]);
    return vector_magnitudes(backend, count, self->work[FIRST]).absolute_sum;
}

/* The least <lambda, Ax - s - b> over the domain is positive, by more than dust in b explains. */
static bool shows_infeasible(Stated *self, double *lambda, const double *x) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n, m = self->m;
    double *ray = self->work[RAY];
    backend->vector.fill(backend, n, 0, ray);
    vector_copy(backend, m, lambda, ray + n);
    probe(self, PROBE_SUPPORT);
    vector_add(backend, m, -1, self->work[REMAINDER] + n, lambda);
    vector_copy(backend, m, lambda, ray + n);
    map_sums(&self->A, true, select_all(n), (RowSums){lambda, NULL, ray, self->work[TERMS], NULL},
             self->work[SECOND]);
    vector_scale(backend, n, -1, ray, ray);
    const double support = probe(self, PROBE_SUPPORT);
    const double proof = -(support + vector_dot(backend, m, self->b, lambda));
    const double doubt = ROUNDING * (fabs(support) + absolute_product(self, m, self->b, lambda)) +
                         absolute_product(self, n, self->work[REMAINDER], x);
    const double dust =
        DUST * self->units.size * absolute_product(self, m, self->shape + n, lambda);
    return proof > PROOF_MARGIN * doubt + dust && is_negligible(self, 0, n);
}

/* The matrix of h, if any, does not see the ray. Of a callback nothing can be proven. */
static bool leaves_h_alone(Stated *self, const double *ray) {
    Backend *backend = self->run->backend;
    const SmoothTerm *h = &self->h;
    if (!h->given.kind || h->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        return !h->given.kind;
    }
    map_sums(&h->M, false, select_all(self->n), (RowSums){ray, NULL, h->image, h->terms, NULL},
             h->work);
    /* The curvature is of second order in the ray's error, so any beyond rounding is real. */
    if (h->given.kind == PDFLOW_SMOOTH_QUADRATIC &&
        vector_dot(backend, self->n, ray, h->image) >
            ROUNDING * absolute_product(self, self->n, ray, h->terms)) {
        return false;
    }
    vector_scale(backend, h->M.rows, RAY_ERROR, h->terms, h->terms);
    backend->vector.chop(backend, h->M.rows, h->terms, h->image);
    return vector_largest(backend, h->M.rows, h->image) == 0;
}

/* The ray keeps the constraint and the domain, and the objective falls along it. */
static bool shows_unbounded(Stated *self, double *direction) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n, m = self->m;
    double *ray = self->work[RAY];
    backend->vector.fill(backend, m, 0, ray + n);
    vector_copy(backend, n, direction, ray);
    probe(self, PROBE_RECESSION);
    vector_add(backend, n, -1, self->work[REMAINDER], direction);
    vector_copy(backend, n, direction, ray);
    map_sums(&self->A, false, select_all(n),
             (RowSums){direction, NULL, ray + n, self->work[TERMS] + n, NULL}, self->work[SECOND]);
    const double rise = probe(self, PROBE_RECESSION);
    const double fall = -(rise + vector_dot(backend, n + m, self->linear, ray));
    return fall > PROOF_MARGIN * RAY_ERROR *
                      (rise + absolute_product(self, n + m, self->linear, ray)) &&
           is_negligible(self, n, m) && leaves_h_alone(self, direction);
}

bool stated_certify(Stated *self, pdflow_status status, const double *x) {
    Backend *backend = self->run->backend;
    const bool is_multiplier = status == PDFLOW_STATUS_INFEASIBLE;
    const int64_t count = is_multiplier ? self->m : self->n;
    double *ray = self->rays[!is_multiplier], *unit = self->work[FIRST], *even = self->work[SECOND];
    bool holds = false;
    for (size_t k = 0; !holds && k < sizeof DUST_LEVELS / sizeof *DUST_LEVELS; k++) {
        vector_scale(backend, count, 1 / vector_norm(backend, count, ray), ray, ray);
        backend->vector.fill(backend, count, 1, unit);
        (is_multiplier ? backend->vector.divide : backend->vector.multiply)(
            backend, count, unit, self->shape + (is_multiplier ? self->n : 0), unit);
        backend->vector.divide(backend, count, ray, unit, even);
        vector_scale(backend, count, DUST_LEVELS[k] * vector_largest(backend, count, even), unit,
                     unit);
        backend->vector.chop(backend, count, unit, ray);
        holds = is_multiplier ? shows_infeasible(self, ray, x) : shows_unbounded(self, ray);
    }
    vector_scale(backend, count, 1 / vector_norm(backend, count, ray), ray, ray);
    return holds;
}
