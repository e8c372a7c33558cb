#include "model/functions/terms.h"
#include "math/line_search.h"
#include "support/vector.h"

#include <string.h>

/* A diagonal whose mean is this share of its largest entry differs from it by rounding alone. */
static const double UNIFORM = 1 - 1e-13;

/* To the built-in terms a custom one's entries are free, so x holds its argument there. */
static void finish_customs(const TermsFunction *self, double theta, double *x) {
    for (int64_t k = 0; k < self->custom_count; k++) {
        const CustomTerm *term = &self->customs[k];
        custom_prox(self->base.backend, term, theta, x + term->first, x + term->first,
                    self->custom_work);
    }
}

static void finish_loss(const TermsFunction *self, double theta, double *x, TermJacobian P) {
    Backend *backend = self->base.backend;
    const int64_t first = self->terms.size - self->loss.count;
    if (self->loss.count > 0) {
        backend->terms.logistic_prox(backend, self->loss, theta, x + first, P.diagonal + first);
    }
}

void terms_try_prox(const TermsFunction *self, Terms terms, ProxPoint at, const double *w, double t,
                    double *x) {
    self->base.backend->terms.prox(self->base.backend, terms, at, w, t, x, self->trial_P);
    finish_customs(self, at.theta, x);
}

static CustomPoint point_of(const TermsFunction *self, const CustomTerm *term) {
    return (CustomPoint){self->last.theta, self->last.v + term->first, self->last.x + term->first};
}

static void apply_jacobian(const ProxJacobian *P, const double *d, double *out) {
    const TermsFunction *self = P->context;
    Backend *backend = self->base.backend;
    backend->terms.derive(backend, self->terms, P->parts, d, out);
    for (int64_t k = 0; k < self->custom_count; k++) {
        const CustomTerm *term = &self->customs[k];
        if (!term->is_separable) {
            custom_derive(backend, term, point_of(self, term), d + term->first, out + term->first,
                          self->custom_work);
        }
    }
}

static ProxNorms survey(TermsFunction *self, ProxPoint at, const double *x) {
    Backend *backend = self->base.backend;
    ProxJacobian *P = &self->base.jacobian;
    const ProxSurvey found = backend->newton.survey(backend, self->terms.size, self->columns, at, x,
                                                    P->parts, self->indices, self->trial_x);
    const Magnitudes on_x = found.diagonal;
    const bool is_uniform = !self->has_x_blocks && !P->apply &&
                            on_x.absolute_sum >= UNIFORM * on_x.largest * (double)found.active;
    P->active = (Selection){self->indices, found.active};
    P->gain = is_uniform ? on_x.largest : 0;
    P->has_slacks = found.slack_diagonal > 0;
    return found.norms;
}

static LineSearch search(const Function *base, ProxPoint at, NewtonLine line) {
    const TermsFunction *self = (const TermsFunction *)base;
    return base->backend->newton.search(base->backend, self->terms, at, self->last.x, line,
                                        self->trial_x, self->trial_P);
}

static ProxNorms prox(Function *base, ProxPoint at, double *x) {
    TermsFunction *self = (TermsFunction *)base;
    Backend *backend = base->backend;
    ProxJacobian *P = &base->jacobian;
    const int64_t n = self->terms.size;
    backend->terms.prox(backend, self->terms, at, at.g, 0, x, P->parts);
    finish_loss(self, at.theta, x, P->parts);
    self->last = (CustomPoint){at.theta, self->argument, x};
    if (self->custom_count > 0) {
        vector_copy(backend, n, x, self->argument);
        finish_customs(self, at.theta, x);
    }
    P->apply = NULL;
    for (int64_t k = 0; k < self->custom_count; k++) {
        CustomTerm *term = &self->customs[k];
        custom_diagonal(backend, term, point_of(self, term), P->parts.diagonal + term->first,
                        self->custom_work);
        P->apply = term->is_separable ? P->apply : apply_jacobian;
    }
    const bool is_separable = self->terms.block_count + self->custom_count + self->loss.count == 0;
    base->search = is_separable ? search : NULL;
    return survey(self, at, x);
}

/* Finishes a trial's prox on a custom term, and returns w'Pw there. The last prox's P would not
   do: with too high a curvature the search creeps, and runs out of trials. */
static double try_custom(const TermsFunction *self, const CustomTerm *term, double theta,
                         const double *w) {
    Backend *backend = self->base.backend;
    const int64_t n = term->count;
    double *x = self->trial_x + term->first, *v = self->custom_work + n, *response = v + n;
    vector_copy(backend, n, x, v);
    custom_prox(backend, term, theta, v, x, self->custom_work);
    custom_derive(backend, term, (CustomPoint){theta, v, x}, w, response, self->custom_work);
    backend->vector.fill(backend, n, 0, self->trial_P.diagonal + term->first);
    return vector_dot(backend, n, w, response);
}

static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const TermsFunction *self = (const TermsFunction *)base;
    Backend *backend = base->backend;
    backend->terms.prox(backend, self->terms, at, w, t, self->trial_x, self->trial_P);
    finish_loss(self, at.theta, self->trial_x, self->trial_P);
    double energy = 0;
    for (int64_t k = 0; k < self->custom_count; k++) {
        energy += try_custom(self, &self->customs[k], at.theta, w + self->customs[k].first);
    }
    const TermSlopes sums =
        backend->terms.slopes(backend, self->terms, self->trial_P, w, self->last.x, self->trial_x);
    return trapezoid_sums(t, at.theta, sums.slope, sums.energy + energy);
}

static TermJacobian new_jacobian(Backend *backend, Terms terms) {
    TermJacobian P = {.diagonal = vector_new(backend, terms.size)};
    P.plus = vector_new(backend, terms.member_count);
    P.minus = vector_new(backend, terms.member_count);
    P.mask = backend_allocate(backend, terms.size, sizeof(uint8_t));
    return P;
}

Function *terms_function(TermsFunction *self, Pool *pool, const TermTable *table, int64_t columns) {
    Backend *backend = pool->backend;
    *self = (TermsFunction){.base = {.backend = backend, .prox = prox, .line = line},
                            .terms = table->terms,
                            .custom_count = table->custom_count,
                            .columns = columns};
    Terms *terms = &self->terms;
    const int64_t n = terms->size;
    for (int k = 0; k < ENTRY_ARRAY_COUNT; k++) {
        *entry_array(terms, k) = vector_new(backend, n);
    }
    terms->blocks = backend_allocate(backend, terms->block_count, sizeof(Block));
    terms->members = backend_allocate(backend, terms->member_count, sizeof(int64_t));
    self->customs = POOL_ZEROS(pool, self->custom_count, CustomTerm);
    self->base.jacobian =
        (ProxJacobian){.parts = new_jacobian(backend, *terms), .pattern = *terms, .context = self};
    self->indices = backend_allocate(backend, columns, sizeof(int64_t));
    self->trial_P = new_jacobian(backend, *terms);
    self->trial_x = vector_new(backend, n);
    if (self->custom_count > 0) {
        self->argument = vector_new(backend, n);
        self->custom_work = vector_new(backend, 3 * n);
    }
    return &self->base;
}

static int64_t count_plain(Terms f, int64_t count) {
    for (int k = 0; k < ENTRY_ARRAY_COUNT; k++) {
        const double *array = *entry_array(&f, k);
        const double plain = array == f.curvature && count > 0 ? array[0] : ENTRY_ARRAYS[k].neutral;
        for (int64_t i = 0; array != f.weight && i < count; i++) {
            count = array[i] == plain ? count : i;
        }
    }
    return count;
}

void terms_function_load(TermsFunction *self, const TermTable *table) {
    Backend *backend = self->base.backend;
    Terms from = table->terms, to = self->terms;
    for (int k = 0; k < ENTRY_ARRAY_COUNT; k++) {
        vector_upload(backend, to.size, *entry_array(&from, k), *entry_array(&to, k));
    }
    if (!backend->error) {
        backend->memory.upload(backend, (size_t)to.block_count * sizeof(Block), from.blocks,
                               to.blocks);
        backend->memory.upload(backend, (size_t)to.member_count * sizeof(int64_t), from.members,
                               to.members);
        memcpy(self->customs, table->customs, (size_t)self->custom_count * sizeof(CustomTerm));
    }
    self->terms.plain_count = count_plain(from, self->columns);
    self->has_x_blocks = false;
    for (int64_t k = 0; k < from.member_count; k++) {
        self->has_x_blocks |= from.members[k] < self->columns;
    }
    bool is_support = true;
    for (int64_t j = 0; j < self->columns; j++) {
        is_support &= (from.lower[j] == 0 || isinf(from.lower[j])) &&
                      (from.upper[j] == 0 || isinf(from.upper[j]));
    }
    self->base.jacobian.is_support = is_support;
}
