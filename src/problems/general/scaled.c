#include "problems/general/scaled.h"
#include "model/functions/curvature.h"
#include "model/operators/csr.h"
#include "problems/general/equilibrate.h"
#include "problems/general/lift.h"
#include "support/vector.h"

#include <string.h>

static double *host_copy(Pool *pool, int64_t count, const double *values) {
    double *copy = POOL_ZEROS(pool, count, double);
    if (copy && values) {
        memcpy(copy, values, (size_t)count * sizeof *copy);
    }
    return copy;
}

/* The search for a lift is also the test of convexity, so it runs for every method. */
static Lift settle_h(Scaled *self, Pool *scratch, Backend *host) {
    Stated *stated = self->stated;
    const pdflow_smooth h = stated->h.given;
    const pdflow_method method = stated->run->options.method;
    if (!h.kind) {
        return (Lift){0};
    }
    const Lift lift = lift_find(scratch, host, &stated->h, &stated->data.table);
    if (lift.exists && method != PDFLOW_METHOD_SEMI_PDPG &&
        (map_is_explicit(stated->A.kind) || lift.R.rows == 0)) {
        self->is_logistic = h.kind == PDFLOW_SMOOTH_LOGISTIC;
        return lift;
    }
    self->steps_on_h = true;
    self->has_hessian = smooth_has_hessian(&stated->h) && method != PDFLOW_METHOD_SEMI_PDPG;
    if (method == PDFLOW_METHOD_IM_PD && !self->has_hessian) {
        backend_fail(self->backend, PDFLOW_ERROR_ARGUMENT,
                     "the method im-pd takes an h only if it is built in or has a "
                     "'hessian_product'; use auto or semi-pdpg");
    }
    return (Lift){.exists = lift.exists};
}

/* The columns of an h that is not lifted take their sizes from it, since its steps are those that
   suffer from unlike ones. */
static void scale_with_h(Scaled *self, Ties ties, bool is_convex) {
    Stated *stated = self->stated;
    double *sizes = POOL_ZEROS(&self->pool, stated->n, double);
    ties.columns = sizes && curvature_find_sizes(&stated->h, sizes) ? sizes : NULL;
    self->A = equilibrate(&self->pool, &stated->A, ties, FLOAT64, self->shape);
    stated_set_shape(stated, self->shape);
    curvature_find_bounds(&stated->h, stated->shape, !is_convex);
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

/* Q's rows join in the equilibration, so that its columns come out alike too. */
static void scale_with_Q(Scaled *self, Ties ties) {
    Stated *stated = self->stated;
    const int64_t n = stated->n, m = stated->m;
    const int mark = backend_mark(self->backend);
    Pool scratch = {self->backend, NULL};
    const LinearMap both = stack(&scratch, &scratch, &stated->A, map_source(&stated->h.M));
    double *shape = POOL_ZEROS(&scratch, 2 * n + m, double),
           *rows = POOL_ZEROS(&scratch, m, double);
    if (rows) {
        equilibrate(&scratch, &both, ties, FLOAT64, shape);
        backend_rewind(self->backend, mark);
        memcpy(self->shape, shape, (size_t)(n + m) * sizeof *shape);
        for (int64_t i = 0; i < m; i++) {
            rows[i] = 1 / shape[n + i];
        }
        self->A = map_scaled(&self->pool, &stated->A, (Scaling){rows, shape});
    }
    if (!self->backend->error) {
        self->Q = stated->h.M;
        balance_parts(self);
        self->Q = map_scaled(&self->pool, &stated->h.M, (Scaling){self->shape, self->shape});
    }
    pool_free(&scratch);
}

void scaled_init(Scaled *self, Stated *stated, Backend *host, ScaledForm form) {
    Backend *backend = stated->run->backend;
    *self = (Scaled){.stated = stated,
                     .backend = backend,
                     .pool = {backend, NULL},
                     .mark = backend_mark(backend),
                     .m = stated->m};
    Pool scratch = {backend, NULL};
    Lift lift = settle_h(self, &scratch, host);
    const bool keeps_Q = form.may_keep_Q && lift.R.rows > 0 && host->sparse_ldl.analyse &&
                         stated->h.given.kind == PDFLOW_SMOOTH_QUADRATIC &&
                         stated->h.M.kind == MAP_SPARSE && stated->A.kind == MAP_SPARSE;
    lift = keeps_Q ? (Lift){0} : lift;
    self->h_diagonal = host_copy(&self->pool, stated->n, lift.diagonal);
    self->lifted_b = host_copy(&self->pool, lift.R.rows, lift.target);
    self->shape = POOL_ZEROS(&self->pool, stated->n + stated->m + lift.R.rows, double);
    const LinearMap rows = stack(&self->pool, &scratch, &stated->A, lift.R);
    pool_free(&scratch);
    const Ties ties = {&stated->data.table, self->steps_on_h,
                       stated->is_smooth && !self->is_logistic, form.keeps_columns, NULL};
    if (!backend->error && keeps_Q) {
        scale_with_Q(self, ties);
    } else if (!backend->error && self->steps_on_h) {
        scale_with_h(self, ties, lift.exists || stated->h.given.kind != PDFLOW_SMOOTH_QUADRATIC);
    } else if (!backend->error) {
        self->A = equilibrate(&self->pool, &rows, ties, form.precision, self->shape);
    }
    if (!backend->error && !keeps_Q && self->A.kind == MAP_SPARSE && stated->is_separable &&
        scaled_is_quadratic(self)) {
        balance_parts(self);
    }
    stated_set_shape(stated, self->shape);
}

void scaled_assemble(Scaled *self, Backend *host) {
    Backend *backend = self->backend;
    Stated *stated = self->stated;
    TermTable table = stated->data.table;
    const int64_t size = table.terms.size = self->A.columns + self->A.rows;
    self->origin = vector_new(backend, stated->n + stated->m);
    self->linear = vector_new(backend, size);
    self->unit = vector_new(backend, size);
    self->b = vector_new(backend, self->A.rows);
    for (size_t k = 0; k < sizeof self->work / sizeof *self->work; k++) {
        self->work[k] = vector_new(backend, size);
    }
    if (self->steps_on_h) {
        scaled_smooth_init(&self->h, &stated->h, self->origin, self->unit, size);
    }
    terms_function(&self->g, &self->pool, &table, stated->n);
    if (self->is_logistic) {
        self->g.loss.count = self->A.rows - self->m;
        self->g.loss.slopes = vector_new(backend, self->g.loss.count);
    }
    matrix_operator(&self->K, &self->A, true);
    if (!backend->error) {
        scaled_load(self);
        policy_solver(&self->policy, stated->run, &self->pool, host, &self->K, self->g.terms);
        self->policy.Q = self->Q.rows > 0 ? &self->Q : NULL;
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
