#include "problems/general/scaled.h"
#include "model/operators/csr.h"
#include "problems/general/equilibrate.h"
#include "problems/general/lift.h"
#include "support/vector.h"

#include <string.h>

/* New data keeps the units within this ratio of its own, and with them the last factorisation. */
static const double UNIT_SLACK = 4;

static double *host_copy(Pool *pool, int64_t count, const double *values) {
    double *copy = POOL_ZEROS(pool, count, double);
    if (copy && values) {
        memcpy(copy, values, (size_t)count * sizeof *copy);
    }
    return copy;
}

/* The search for a lift is also the test of convexity, so it runs for every method. */
static Lift settle_h(Scaled *self, Pool *scratch, Backend *host) {
    const Stated *stated = self->stated;
    const pdflow_smooth h = stated->h.given;
    const pdflow_method method = stated->run->options.method;
    if (!h.kind) {
        return (Lift){0};
    }
    const Lift lift = lift_find(scratch, host, &stated->h, &stated->data.table);
    if (lift.exists && method != PDFLOW_METHOD_SEMI_PDPG &&
        (map_is_explicit(stated->A.kind) || lift.R.rows == 0)) {
        return lift;
    }
    if (method == PDFLOW_METHOD_IM_PD) {
        backend_fail(
            self->backend, PDFLOW_ERROR_ARGUMENT,
            "the method im-pd takes an h only if it is quadratic or least squares, and all "
            "matrices are explicit; use auto or semi-pdpg");
    }
    self->steps_on_h = true;
    const bool is_unchecked = h.kind == PDFLOW_SMOOTH_QUADRATIC && !lift.exists;
    if (is_unchecked || h.lipschitz == 0) {
        self->lipschitz = fmax(smooth_estimate_lipschitz(&stated->h), 0);
    }
    self->lipschitz = h.lipschitz > 0 ? h.lipschitz : self->lipschitz;
    return (Lift){0};
}

static LinearMap stack(Pool *pool, Pool *scratch, const LinearMap *top, MapSource bottom) {
    LinearMap both = *top;
    if (bottom.rows > 0 && top->rows > 0) {
        const Csr first = map_source_entries(scratch, map_source(top));
        bottom = map_source_of(csr_stack(scratch, first, map_source_entries(scratch, bottom)));
    }
    if (bottom.rows > 0) {
        map_init(&both, pool, bottom);
    }
    return both;
}

/* A barrier leaves no entry at zero, which would rob l1 terms of their speed. Blocks and custom
   terms keep their kinks, and Newton's method needs damping for those. */
static int64_t count_barrier_bounds(const TermTable *table) {
    const Terms f = table->terms;
    int64_t count = 0;
    for (int64_t i = 0; i < f.size; i++) {
        if (f.weight[i] > 0) {
            return 0;
        }
        count += f.lower[i] < f.upper[i] ? !isinf(f.lower[i]) + !isinf(f.upper[i]) : 0;
    }
    return f.block_count + table->custom_count > 0 ? 0 : count;
}

void scaled_init(Scaled *self, Stated *stated, Backend *host, Precision precision) {
    Backend *backend = stated->run->backend;
    const TermTable *table = &stated->data.table;
    *self = (Scaled){.stated = stated,
                     .backend = backend,
                     .pool = {backend, NULL},
                     .mark = backend_mark(backend),
                     .m = stated->m};
    Pool scratch = {backend, NULL};
    const Lift lift = settle_h(self, &scratch, host);
    self->h_diagonal = host_copy(&self->pool, stated->n, lift.diagonal);
    self->lifted_b = host_copy(&self->pool, lift.R.rows, lift.target);
    self->shape = POOL_ZEROS(&self->pool, stated->n + stated->m + lift.R.rows, double);
    const LinearMap rows = stack(&self->pool, &scratch, &stated->A, lift.R);
    pool_free(&scratch);
    if (!backend->error) {
        const Ties ties = {table, self->steps_on_h, count_barrier_bounds(table) > 0};
        self->A = equilibrate(&self->pool, &rows, ties, precision, self->shape);
    }
}

void scaled_assemble(Scaled *self, Backend *host) {
    Backend *backend = self->backend;
    Stated *stated = self->stated;
    TermTable table = stated->data.table;
    const int64_t size = table.terms.size = self->A.columns + self->A.rows;
    self->linear = vector_new(backend, size);
    self->unit = vector_new(backend, size);
    self->b = vector_new(backend, self->A.rows);
    for (size_t k = 0; k < sizeof self->work / sizeof *self->work; k++) {
        self->work[k] = vector_new(backend, size);
    }
    self->no_h = ridge_term(backend, size, 0);
    if (self->steps_on_h) {
        scaled_smooth_init(&self->h, &stated->h, size);
    }
    terms_function(&self->g, &self->pool, &table, stated->n);
    self->model = (Model){.f = &self->g.base,
                          .h = self->steps_on_h ? &self->h.base : &self->no_h,
                          .A = matrix_operator(&self->K, &self->A, true),
                          .b = self->b};
    if (!backend->error) {
        scaled_load(self);
        policy_solver(&self->policy, stated->run, &self->pool, host, &self->K, self->g.terms);
    }
}

void scaled_destroy(Scaled *self) {
    if (self->stated) {
        policy_destroy(&self->policy);
        pool_free(&self->pool);
        backend_rewind(self->backend, self->mark);
        self->stated = NULL;
    }
}

/* From the caller's rows to those of the scaled problem, without the lifted ones. */
static void scale_rows(const Scaled *self, const double *given, double *out) {
    if (self->T.values) {
        matrix_apply(self->backend, self->T, given, out);
        given = out;
    }
    self->backend->vector.divide(self->backend, self->m, given, self->unit + self->A.columns, out);
}

static void load_terms(Scaled *self) {
    const int64_t n = self->A.columns, size = n + self->A.rows;
    TermTable given = self->stated->data.table, table;
    given.terms.size = n + self->m;
    Pool scratch = {self->backend, NULL};
    double *unit = POOL_ZEROS(&scratch, size, double);
    if (term_table_init(&table, &scratch, size, given.terms.block_count, given.terms.member_count,
                        given.custom_count)) {
        for (int64_t i = 0; i < size; i++) {
            unit[i] = self->size * self->shape[i];
        }
        term_table_scale(&given, unit, self->cost, &table);
        for (int64_t i = 0; i < size; i++) {
            const double of_h = i < n ? self->h_diagonal[i] : i >= given.terms.size;
            table.terms.curvature[i] += of_h * (unit[i] / self->cost) * unit[i];
        }
        terms_function_load(&self->g, &table);
        vector_upload(self->backend, size, table.linear, self->linear);
        vector_upload(self->backend, size, unit, self->unit);
    }
    pool_free(&scratch);
}

static bool is_near(double a, double b) {
    return a <= UNIT_SLACK * b && b <= UNIT_SLACK * a;
}

bool scaled_load(Scaled *self) {
    Backend *backend = self->backend;
    const int64_t n = self->A.columns, m = self->m, lifted = self->A.rows - m;
    const Units units = units_of_data(self);
    const bool keeps_units = is_near(units.size, self->size) && is_near(units.cost, self->cost);
    if (!keeps_units) {
        self->size = units.size;
        self->cost = units.cost;
    }
    if (!keeps_units && self->steps_on_h) {
        scaled_smooth_set_units(&self->h, self->lipschitz, self->size * self->shape[0], self->cost);
    }
    self->bounds = count_barrier_bounds(&self->stated->data.table);
    load_terms(self);
    scale_rows(self, self->stated->b, self->b);
    vector_upload(backend, lifted, self->lifted_b, self->b + m);
    backend->vector.divide(backend, lifted, self->b + m, self->unit + n + m, self->b + m);
    return keeps_units;
}

void scaled_restore_multiplier(const Scaled *self, const double *lambda, double *out) {
    Backend *backend = self->backend;
    double *own = self->T.values ? self->work[2] : out;
    vector_scale(backend, self->m, self->cost, lambda, own);
    backend->vector.divide(backend, self->m, own, self->unit + self->A.columns, own);
    if (self->T.values) {
        matrix_apply(backend, matrix_transposed(self->T), own, out);
    }
}

/* Scaling back may round an entry past its bound, and a prox of no length is the clamp. */
void scaled_restore(const Scaled *self, const double *z, const double *lambda, Point out) {
    Backend *backend = self->backend;
    const TermsFunction *g = &self->stated->g;
    Terms entries = g->terms;
    entries.size = self->A.columns + self->m;
    entries.block_count = 0;
    double *unclamped = self->work[2];
    backend->vector.multiply(backend, entries.size, self->unit, z, unclamped);
    backend->terms.prox(backend, entries, (ProxPoint){0, unclamped, unclamped}, unclamped, 0, out.x,
                        g->trial_P);
    scaled_restore_multiplier(self, lambda, out.lambda);
}

/* The linear terms ride in g, where the entries that cancel keep their accuracy from step to step.
   A fresh product gives that up, so it is formed only when the old one may have drifted. */
void scaled_form_g(const Scaled *self, Iterate iterate) {
    const Operator *K = &self->K.base;
    K->adjoint(K, iterate.lambda, iterate.g);
    vector_combine(self->backend, K->columns, 1, iterate.g, 1, self->linear, iterate.g);
}

void scaled_refresh(Scaled *self, Iterate iterate, Point restored) {
    Backend *backend = self->backend;
    const Stated *stated = self->stated;
    const int64_t n = stated->n;
    if (self->A.kind != MAP_DENSE || self->A.dense.precision == FLOAT64) {
        scaled_form_g(self, iterate);
        return;
    }
    backend->vector.multiply(backend, n, self->unit, stated->At_lambda, iterate.g);
    vector_combine(backend, n, 1 / self->cost, iterate.g, 1, self->linear, iterate.g);
    vector_combine(backend, stated->m, 1, stated->z + n, -1, restored.x + n, stated->work[0]);
    scale_rows(self, stated->work[0], self->b);
    vector_combine(backend, self->m, 1, iterate.Ax, -1, self->b, self->b);
}
