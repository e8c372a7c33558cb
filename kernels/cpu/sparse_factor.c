/* CHOLMOD on a symmetric matrix of any fixed pattern. */
#include "cpu/factor.h"

#include <cholmod.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct SparseFactor {
    cholmod_common common;
    cholmod_sparse matrix; /* borrows its arrays */
    cholmod_factor *factor;
    cholmod_dense *solution, *solve_work[2];
    cholmod_sparse *root;
};

static void destroy(SparseFactor *self) {
    if (!self) {
        return;
    }
    cholmod_l_free_factor(&self->factor, &self->common);
    cholmod_l_free_dense(&self->solution, &self->common);
    cholmod_l_free_dense(&self->solve_work[0], &self->common);
    cholmod_l_free_dense(&self->solve_work[1], &self->common);
    cholmod_l_free_sparse(&self->root, &self->common);
    cholmod_l_finish(&self->common);
    free(self);
}

static void fail_for_memory(Backend *backend) {
    backend_fail(backend, PDFLOW_ERROR_MEMORY,
                 "not enough memory for the sparse Cholesky factor; PCG needs far less");
}

static SparseFactor *analyse(Backend *backend, Csr upper, FactorCost *cost) {
    SparseFactor *self = calloc(1, sizeof *self);
    if (self) {
        cholmod_l_start(&self->common);
        self->common.print = 0;
        self->common.nmethods = 1; /* METIS, the second choice, is not thread-safe */
        self->common.method[0].ordering = CHOLMOD_AMD;
        self->common.final_ll = true; /* LDL' would accept an indefinite matrix */
        self->common.quick_return_if_not_posdef = true;
        self->matrix = (cholmod_sparse){.nrow = (size_t)upper.rows,
                                        .ncol = (size_t)upper.rows,
                                        .nzmax = (size_t)upper.count,
                                        .p = (void *)upper.starts,
                                        .i = (void *)upper.indices,
                                        .stype = -1,
                                        .itype = CHOLMOD_LONG,
                                        .xtype = CHOLMOD_PATTERN,
                                        .dtype = CHOLMOD_DOUBLE,
                                        .packed = true};
        self->factor = cholmod_l_analyze(&self->matrix, &self->common);
    }
    if (!self || !self->factor) {
        fail_for_memory(backend);
        destroy(self);
        return NULL;
    }
    *cost = (FactorCost){self->common.fl, self->common.lnz};
    return self;
}

/* CHOLMOD starts four threads for every small block, whatever the machine or the caller's wish,
   which is slower than one. The settings belong to the calling thread. */
typedef struct {
    int levels, threads;
} Threading;

static Threading exchange_threading(Threading wanted) {
    const Threading before = {omp_get_max_active_levels(), omp_get_max_threads()};
    omp_set_max_active_levels(wanted.levels);
    omp_set_num_threads(wanted.threads);
    return before;
}

static const Threading SERIAL = {0, 1};

static bool factorise(Backend *backend, SparseFactor *self, const double *values) {
    self->matrix.x = (void *)values;
    self->matrix.xtype = CHOLMOD_REAL;
    const Threading callers = exchange_threading(SERIAL);
    const bool done = cholmod_l_factorize(&self->matrix, self->factor, &self->common);
    exchange_threading(callers);
    if (self->common.status < CHOLMOD_OK) {
        fail_for_memory(backend);
    }
    return done && self->factor->minor == self->matrix.nrow;
}

static void solve(Backend *backend, SparseFactor *self, double *x) {
    const size_t size = self->matrix.nrow;
    cholmod_dense right = {.nrow = size,
                           .ncol = 1,
                           .nzmax = size,
                           .d = size,
                           .x = x,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE};
    const Threading callers = exchange_threading(SERIAL);
    if (cholmod_l_solve2(CHOLMOD_A, self->factor, &right, NULL, &self->solution, NULL,
                         &self->solve_work[0], &self->solve_work[1], &self->common)) {
        memcpy(x, self->solution->x, size * sizeof(double));
    } else {
        fail_for_memory(backend);
    }
    exchange_threading(callers);
}

static Csr root(Backend *backend, SparseFactor *self) {
    self->root = cholmod_l_factor_to_sparse(self->factor, &self->common);
    if (!self->root) {
        fail_for_memory(backend);
        return (Csr){0};
    }
    const int64_t size = (int64_t)self->matrix.nrow, *starts = self->root->p;
    const int64_t *order = self->factor->Perm;
    int64_t *indices = self->root->i;
    for (int64_t k = 0; k < starts[size]; k++) {
        indices[k] = order[indices[k]];
    }
    return (Csr){size, size, starts[size], starts, indices, self->root->x};
}

void describe_sparse_factor(char *text, size_t size) {
    int version[3] = {0};
    cholmod_l_version(version);
    snprintf(text, size, "CHOLMOD %d.%d.%d", version[0], version[1], version[2]);
}

void bind_sparse_factor(Backend *backend) {
    _Static_assert(sizeof(SuiteSparse_long) == sizeof(int64_t), "the patterns are shared");
    backend->sparse_factor = (SparseFactorOps){analyse, factorise, solve, root, destroy};
}
