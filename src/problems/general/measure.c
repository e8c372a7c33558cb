/*
 * Measures a point on the caller's data.
 *
 * Beside the paper's residual, each entry of z = (x, Ax - b) must be optimal after a change within
 * the tolerance of its own size, given such a change of its gradient.
 */
#include "problems/general/stated.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* The work vectors. Terms are the sums of the magnitudes that z and the gradient were added up
 * from. */
enum { Z_TERMS, G_TERMS, DISTANCE, FIRST, SECOND };

Selection stated_support(Stated *self, const double *x) {
    Backend *backend = self->run->backend;
    uint8_t *mask = self->g.trial_P.mask;
    if (self->A.kind != MAP_DENSE ||
        backend->vector.mark(backend, self->n, x, 0, mask) > self->n / 2) {
        return select_all(self->n);
    }
    return (Selection){self->indices,
                       backend->vector.select(backend, self->n, mask, NULL, self->indices)};
}

/* Sets z, its terms, and each entry's size: its distance from the nearest bound, kink or zero, to
   which a row adds those of its variables. */
static void size_up_z(Stated *self, Point point, Selection support) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n, m = self->m;
    double *terms = self->work[Z_TERMS], *distance = self->work[DISTANCE];
    double *typical = self->work[FIRST], *size = self->z_size;
    self->typical.size = stated_typical_size(self, point.x);
    vector_scale(backend, n + m, self->typical.size, self->shape, typical);
    backend->residual.distances(backend, self->flat, self->kinks, point.x, typical, distance);

    vector_copy(backend, n, point.x, self->z);
    vector_copy(backend, n, distance, size);
    vector_absolute(backend, n, point.x, terms);
    map_sums(&self->A, false, support,
             (RowSums){point.x, distance, self->z + n, terms + n, size + n}, self->work[SECOND]);
    vector_add(backend, m, -1, self->b, self->z + n);
    vector_add(backend, m, 1, distance + n, size + n);
    vector_absolute(backend, m, self->b, self->work[SECOND]);
    vector_add(backend, m, 1, self->work[SECOND], terms + n);
    stated_widen(self, typical, terms, size);
}

/* Sets the gradient of the smooth terms at z, without the curvature of g. Returns the value of h.
 */
static double smooth_gradient(Stated *self, const double *z, double *gradient) {
    Backend *backend = self->run->backend;
    backend->vector.fill(backend, self->n + self->m, 0, gradient);
    const double value = self->h.given.kind ? smooth_evaluate(&self->h, z, gradient) : 0;
    vector_add(backend, self->n + self->m, 1, self->linear, gradient);
    return value;
}

/* Adds the curvature of g times v. It uses work[SECOND]. */
static void add_curvature(Stated *self, const double *v, double *sum) {
    Backend *backend = self->run->backend;
    backend->vector.multiply(backend, self->n + self->m, self->g.terms.curvature, v,
                             self->work[SECOND]);
    vector_add(backend, self->n + self->m, 1, self->work[SECOND], sum);
}

/* Sets A'lambda, and in work[FIRST] its terms. */
static void add_multiplier(Stated *self, const double *lambda, Selection columns) {
    Backend *backend = self->run->backend;
    double *terms = self->work[FIRST];
    map_sums(&self->A, true, columns, (RowSums){lambda, NULL, self->At_lambda, terms, NULL},
             self->work[SECOND]);
    vector_scale(backend, self->m, -1, lambda, self->At_lambda + self->n);
    vector_absolute(backend, self->m, lambda, terms + self->n);
    vector_add(backend, self->n + self->m, 1, self->At_lambda, self->gradient);
}

void stated_differentiate(Stated *self, Point point, Selection columns) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n;
    map_sums(&self->A, false, columns,
             (RowSums){point.x, NULL, self->z + n, self->work[FIRST], NULL}, self->work[SECOND]);
    vector_add(backend, self->m, -1, self->b, self->z + n);
    smooth_gradient(self, point.x, self->gradient);
    add_curvature(self, point.x, self->gradient);
    add_multiplier(self, point.lambda, columns);
}

/* Completes the gradient. An entry's size is that of the forces on it, and of what its curvature
   makes of an error in z. */
static void size_up_gradient(Stated *self, const double *lambda, Selection columns) {
    Backend *backend = self->run->backend;
    const int64_t count = self->n + self->m;
    double *terms = self->work[G_TERMS], *size = self->g_size, *first = self->work[FIRST];
    add_curvature(self, self->z, self->gradient);
    vector_absolute(backend, count, self->gradient, size);
    vector_add(backend, count, 1, self->steepness, size);
    add_curvature(self, self->z_size, size);
    vector_absolute(backend, count, self->linear, terms);
    vector_add(backend, count, 1, self->steepness, terms);
    add_curvature(self, self->work[Z_TERMS], terms);
    if (self->h.given.kind) {
        smooth_add_sizes(&self->h, self->z_size, false, size, first);
        smooth_add_sizes(&self->h, self->work[Z_TERMS], true, terms, first);
    }
    double slope = stated_typical_slope(self, size);
    if (self->h.given.kind) { /* h may be flat along a direction in which only the kinks decide */
        slope = fmin(slope, stated_typical_slope(self, self->steepness));
    }
    slope = !isinf(slope) ? slope : self->units.size > 0 ? self->units.cost / self->units.size : 1;
    self->typical.cost = self->typical.size * slope;

    add_multiplier(self, lambda, columns);
    vector_add(backend, count, 1, first, size);
    vector_add(backend, count, 1, first, terms);
    backend->vector.fill(backend, count, slope, first);
    backend->vector.divide(backend, count, first, self->shape, first);
    stated_widen(self, first, terms, size);
}

/* The paper's (69), for any terms. */
static void measure_kkt(Stated *self, double dual_unit, Measurement *found) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n, m = self->m;
    const double tolerance = self->run->options.tolerance;
    double *residual = self->work[FIRST], *terms = self->work[SECOND];
    const ProxPoint at = {1, self->z, self->gradient};
    terms_try_prox(&self->g, self->flat, at, at.g, 0, residual);
    vector_add(backend, n + m, -1, self->z, residual);
    vector_combine(backend, n + m, ROUNDING, self->work[Z_TERMS], ROUNDING, self->work[G_TERMS],
                   terms);
    const double primal_unit = 1 + vector_norm(backend, m, self->b);
    const double primal = vector_norm(backend, m, residual + n) / primal_unit;
    const double dual = vector_norm(backend, n, residual) / dual_unit;
    found->quality.kkt_residual = worse(primal, dual);
    found->kkt_error =
        worse(above_rounding(primal, vector_norm(backend, m, terms + n) / primal_unit, tolerance),
              above_rounding(dual, vector_norm(backend, n, terms) / dual_unit, tolerance));
}

static double fill_with_largest(Backend *backend, int64_t count, double *x) {
    const double largest = vector_magnitudes(backend, count, x).largest;
    backend->vector.fill(backend, count, largest, x);
    return largest;
}

static void take_natural_step(Stated *self) {
    Backend *backend = self->run->backend;
    const SizedPoint at = {self->z, self->gradient, self->z_size, self->g_size};
    backend->residual.natural_step(backend, self->flat, at, self->natural,
                                   self->g.base.jacobian.parts);
    for (int64_t k = 0; k < self->g.custom_count; k++) {
        const CustomTerm *term = &self->g.customs[k];
        const int64_t i = term->first;
        const double step = fill_with_largest(backend, term->count, at.z_size + i) /
                            fill_with_largest(backend, term->count, at.g_size + i);
        vector_combine(backend, term->count, 1, at.z + i, -step, at.g + i, self->natural + i);
        custom_prox(backend, term, step, self->natural + i, self->natural + i, self->work[SECOND]);
    }
}

/* A prox of no length projects onto the domain. That of a custom term holds the point's own slack.
 */
static void measure_rows(Stated *self, Point point, Quality *quality) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n, m = self->m;
    double *admitted = self->work[FIRST], *shares = self->work[SECOND];
    backend->terms.prox(backend, self->flat, (ProxPoint){0, self->z, self->z}, self->z, 0, admitted,
                        self->g.trial_P);
    for (int64_t k = 0; k < self->g.custom_count; k++) {
        const CustomTerm *term = &self->g.customs[k];
        vector_copy(backend, term->count, point.x + term->first, admitted + term->first);
    }
    vector_add(backend, m, -1, self->z + n, admitted + n);
    backend->vector.divide(backend, m, admitted + n, self->z_size + n, shares);
    quality->row_violation = vector_largest(backend, m, shares);
    backend->vector.divide(backend, m, admitted + n, self->shape + n, shares);
    self->violation = vector_norm(backend, m, shares) / sqrt(fmax((double)m, 1));
}

/* A logistic loss may go on falling while x grows, as it does on separable classes, so there the
   whole of x counts as a distance to go. The terms assume a curvature of 1/4, which is too much
 for a sample whose loss is less. */
static void charge_growth(Stated *self, double loss, Quality *quality) {
    Backend *backend = self->run->backend;
    const int64_t n = self->n;
    double *residual = self->work[FIRST];
    vector_combine(backend, n, 1, self->z, -1, self->natural, residual);
    backend->vector.divide(backend, n, residual, self->z_size, residual);
    backend->vector.multiply(backend, n, residual, self->g_size, residual);
    quality->duality_gap += fabs(vector_dot(backend, n, residual, self->z));
    self->gap_rounding += ROUNDING * fmin(4 * loss / (double)self->h.M.rows, 1) *
                          vector_dot(backend, n, self->work[G_TERMS], self->work[Z_TERMS]);
}

/* To first order, the objective's error is each entry's move times its force, and its residual of
   stationarity times the distance that it may still have to go. */
static void measure_entries(Stated *self, Measurement *found) {
    Backend *backend = self->run->backend;
    const int64_t count = self->n + self->m;
    double *move = self->work[FIRST], *force = self->work[SECOND], *distance = self->work[DISTANCE];
    vector_combine(backend, count, 1, self->z, -1, self->natural, move);
    vector_absolute(backend, count, move, move);
    vector_absolute(backend, count, self->gradient, force);
    const double of_moves = vector_dot(backend, count, move, force);
    self->gap_rounding = ROUNDING * (vector_dot(backend, count, self->work[Z_TERMS], force) +
                                     vector_dot(backend, count, self->work[G_TERMS], distance));
    backend->vector.divide(backend, count, move, self->z_size, move);
    found->normalised_residual = vector_largest(backend, count, move);
    backend->vector.multiply(backend, count, move, self->g_size, force);
    found->quality.duality_gap = of_moves + vector_dot(backend, count, force, distance);
}

static double objective_without_h(Stated *self, Point point) {
    Backend *backend = self->run->backend;
    double objective = self->data.constant;
    for (int64_t k = 0; k < self->g.custom_count; k++) {
        const CustomTerm *term = &self->g.customs[k];
        objective += custom_value(backend, term, point.x + term->first);
    }
    return objective + vector_dot(backend, self->n + self->m, self->linear, self->z) +
           backend->terms.probe(backend, self->g.terms, PROBE_VALUE, self->z, self->work[FIRST]);
}

Measurement stated_measure(Stated *self, Point point, bool support_only) {
    Backend *backend = self->run->backend;
    const double tolerance = self->run->options.tolerance;
    const Selection support = stated_support(self, point.x);
    size_up_z(self, point, support);
    const double of_h = smooth_gradient(self, self->z, self->gradient);
    const double objective = objective_without_h(self, point) + of_h;
    const double dual_unit =
        1 + vector_norm(backend, self->n, self->z) + vector_norm(backend, self->n, self->gradient);
    size_up_gradient(self, point.lambda, support_only ? support : select_all(self->n));

    Measurement found = {.quality = {.objective = objective, .rms_error_bound = INFINITY}};
    Quality *quality = &found.quality;
    measure_kkt(self, dual_unit, &found);
    take_natural_step(self);
    measure_rows(self, point, quality);
    measure_entries(self, &found);
    if (self->h.given.kind == PDFLOW_SMOOTH_LOGISTIC) {
        charge_growth(self, of_h, quality);
    }

    if (self->units.size > 0) { /* a point that has run off must not excuse its own gap */
        self->gap_rounding =
            fmin(self->gap_rounding, fmax(LARGEST_GAP_ROUNDING * fabs(objective),
                                          self->units.cost * (double)(self->n + self->m)));
    }
    const double gap = quality->duality_gap, cost = self->typical.cost;
    quality->relative_gap = relative_gap(objective, objective - gap, gap);
    found.objective_unit = fmax(fabs(objective), fmin(FLOOR_SHARE * cost, 1)) +
                           (self->gap_rounding + DUST * cost) / tolerance;
    found.objective_error = gap / found.objective_unit;
    found.ceiling = quality->row_violation <= EXACT_VIOLATION ? objective + gap : INFINITY;
    if (!isfinite(objective)) {
        quality->kkt_residual = found.kkt_error = INFINITY;
    }
    return found;
}
