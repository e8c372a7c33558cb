/* The units and the origin of the scaled problem: the data in them, and points to and from them. */
#include "problems/general/scaled.h"
#include "support/vector.h"

#include <float.h>

/* New data keeps the units within this ratio of its own, and with them the last factorisation. */
static const double UNIT_SLACK = 4;

void scaled_import_rows(const Scaled *self, const double *given, double *out) {
    if (self->T.values) {
        matrix_apply(self->backend, self->T, given, out);
        given = out;
    }
    self->backend->vector.divide(self->backend, self->m, given, self->unit + self->A.columns, out);
}

/* Only a term that has no more than bounds and curvature is ever moved. */
static void move_terms(TermTable *table, const double *origin) {
    const Terms f = table->terms;
    for (int64_t i = 0; i < f.size; i++) {
        table->linear[i] += f.curvature[i] * origin[i];
        f.lower[i] -= origin[i];
        f.upper[i] -= origin[i];
    }
}

static void load_terms(Scaled *self) {
    Backend *backend = self->backend;
    const int64_t n = self->A.columns, size = n + self->A.rows;
    TermTable given = self->stated->data.table, moved, table;
    const Terms f = given.terms;
    Pool scratch = {backend, NULL};
    const double *origin =
        self->has_origin ? pool_to_host(&scratch, f.size, sizeof(double), self->origin) : NULL;
    if (origin && term_table_init(&moved, &scratch, f.size, f.block_count, f.member_count,
                                  given.custom_count)) {
        term_table_copy(&moved, &given);
        move_terms(&moved, origin);
        given = moved;
    }
    given.terms.size = n + self->m;
    double *unit = POOL_ZEROS(&scratch, size, double);
    if (term_table_init(&table, &scratch, size, f.block_count, f.member_count,
                        given.custom_count)) {
        for (int64_t i = 0; i < size; i++) {
            unit[i] = self->units.size * self->shape[i];
        }
        term_table_scale(&given, unit, self->units.cost, &table);
        for (int64_t i = 0; i < size; i++) {
            const double of_h =
                i < n ? self->h_diagonal[i] : i >= given.terms.size && !self->is_logistic;
            table.terms.curvature[i] +=
                of_h > 0 ? of_h * (unit[i] / self->units.cost) * unit[i] : 0;
        }
        terms_function_load(&self->g, &table);
        vector_upload(backend, size, table.linear, self->linear);
        vector_upload(backend, size, unit, self->unit);
    }
    pool_free(&scratch);
}

/* Around the origin, a quadratic h is its gradient there and its Hessian. */
static void move_rows_and_h(Scaled *self) {
    Backend *backend = self->backend;
    Stated *stated = self->stated;
    const int64_t n = stated->n;
    double *b = stated->work[0], *gradient = stated->work[1];
    map_apply(&stated->A, select_all(n), self->origin, b);
    vector_combine(backend, stated->m, 1, stated->b, -1, b, b);
    vector_add(backend, stated->m, 1, self->origin + n, b);
    scaled_import_rows(self, b, self->b);
    backend->vector.fill(backend, self->A.rows - self->m, 0, self->b + self->m);
    if (stated->h.given.kind && scaled_is_quadratic(self)) {
        smooth_evaluate(&stated->h, self->origin, gradient);
        backend->vector.multiply(backend, n, gradient, self->unit, gradient);
        vector_add(backend, n, 1 / self->units.cost, gradient, self->linear);
    }
}

/* A slack is the row's value less its label, so its margin is 1 at zero. */
static void load_loss(Scaled *self) {
    Backend *backend = self->backend;
    const int64_t n = self->A.columns, m = self->m;
    LogisticLoss *loss = &self->g.loss;
    const double *labels = self->stated->h.data, *unit = self->unit + n + m;
    loss->weight = 1 / self->units.cost;
    backend->vector.multiply(backend, loss->count, labels, unit, loss->slopes);
    if (self->has_origin) {
        backend->vector.divide(backend, n, self->origin, self->unit, self->work[0]);
        map_apply(&self->A, select_all(n), self->work[0], self->work[1]);
        backend->vector.divide(backend, loss->count, labels, unit, self->b + m);
        vector_add(backend, loss->count, -1, self->work[1] + m, self->b + m);
    }
}

static void load(Scaled *self) {
    Backend *backend = self->backend;
    const int64_t n = self->A.columns, m = self->m, lifted = self->A.rows - m;
    const Units units = self->units;
    self->Q.factor = units.size / units.cost * units.size;
    if (self->steps_on_h) {
        scaled_smooth_set_units(&self->h, units.size, units.cost);
    }
    load_terms(self);
    if (self->has_origin) {
        move_rows_and_h(self);
    } else {
        scaled_import_rows(self, self->stated->b, self->b);
        vector_upload(backend, lifted, self->lifted_b, self->b + m);
        backend->vector.divide(backend, lifted, self->b + m, self->unit + n + m, self->b + m);
    }
    if (self->is_logistic) {
        load_loss(self);
    }
}

static bool is_near(double a, double b) {
    return a <= UNIT_SLACK * b && b <= UNIT_SLACK * a;
}

bool scaled_load(Scaled *self) {
    Stated *stated = self->stated;
    const Units units = units_of_data(self), old = stated->units;
    const bool keeps_units = is_near(units.size, old.size) && is_near(units.cost, old.cost);
    self->units = keeps_units && self->units.size > 0 && !self->has_origin ? self->units : units;
    stated->units = self->units;
    self->has_origin = false;
    self->backend->vector.fill(self->backend, stated->n + stated->m, 0, self->origin);
    load(self);
    return keeps_units;
}

void scaled_recentre(Scaled *self, Point centre, Units units) {
    Backend *backend = self->backend;
    Stated *stated = self->stated;
    const int64_t size = stated->n + stated->m;
    double *limits = stated->work[0];
    backend->vector.fill(backend, size, DBL_MIN, limits);
    backend->vector.divide(backend, size, stated->kinks, limits, limits);
    vector_copy(backend, size, centre.x, self->origin);
    backend->vector.chop(backend, size, limits, self->origin);
    self->units = units;
    self->has_origin = true;
    load(self);
}

void scaled_restore_multiplier(const Scaled *self, const double *lambda, double *out) {
    Backend *backend = self->backend;
    double *own = self->T.values ? self->work[2] : out;
    vector_scale(backend, self->m, self->units.cost, lambda, own);
    backend->vector.divide(backend, self->m, own, self->unit + self->A.columns, own);
    if (self->T.values) {
        matrix_apply(backend, matrix_transposed(self->T), own, out);
    }
}

/* Scaling back may round an entry past its bound, and a prox of no length is the clamp. */
void scaled_restore(const Scaled *self, Point scaled, Point out) {
    Backend *backend = self->backend;
    const TermsFunction *g = &self->stated->g;
    Terms entries = g->terms;
    entries.size = self->A.columns + self->m;
    entries.block_count = 0;
    double *z = self->work[2];
    backend->vector.multiply(backend, entries.size, self->unit, scaled.x, z);
    vector_add(backend, self->has_origin ? entries.size : 0, 1, self->origin, z);
    backend->terms.prox(backend, entries, (ProxPoint){0, z, z}, z, 0, out.x, g->trial_P);
    scaled_restore_multiplier(self, scaled.lambda, out.lambda);
}

/* Orthonormal rows start without a multiplier, and lifted ones with the one that fits x. */
void scaled_import(const Scaled *self, Point point, Point out) {
    Backend *backend = self->backend;
    const int64_t n = self->A.columns, m = self->m, lifted = self->A.rows - m;
    vector_combine(backend, n + m, 1, point.x, -1, self->origin, out.x);
    backend->vector.divide(backend, n + m, out.x, self->unit, out.x);
    backend->vector.multiply(backend, m, point.lambda, self->unit + n, out.lambda);
    vector_scale(backend, m, self->T.values ? 0 : 1 / self->units.cost, out.lambda, out.lambda);
    if (lifted > 0) {
        map_apply(&self->A, select_all(n), out.x, self->work[2]);
        vector_combine(backend, lifted, 1, self->work[2] + m, -1, self->b + m, out.x + n + m);
        backend->vector.multiply(backend, lifted, self->g.terms.curvature + n + m, out.x + n + m,
                                 out.lambda + m);
    }
    if (self->is_logistic) {
        const double *labels = self->stated->h.data, *unit = self->unit + n + m;
        double *lambda = out.lambda + m;
        backend->vector.multiply(backend, lifted, unit, out.x + n + m, lambda);
        vector_add(backend, lifted, 1, labels, lambda);
        backend->terms.logistic(backend, lifted, labels, lambda);
        backend->vector.multiply(backend, lifted, unit, lambda, lambda);
        vector_scale(backend, lifted, self->g.loss.weight, lambda, lambda);
    }
}
