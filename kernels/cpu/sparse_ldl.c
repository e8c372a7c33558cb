/* SuiteSparse's LDL in the order of its AMD. The matrix is permuted once, and not on every call. */
#include "cpu/factor.h"

#include <amd.h>
#include <ldl.h>
#include <limits.h>
#include <stdlib.h>

struct SparseLdl {
    int size, count;
    int *order;  /* the row that each pivot stands for */
    int *places; /* of the caller's entries in the permuted upper triangle */
    int *starts, *indices;
    double *values;
    int *L_starts, *L_indices, *parents, *lengths, *pattern, *flags;
    double *L_values, *pivots, *work;
};

static void destroy(SparseLdl *self) {
    if (self) {
        free(self->order);
        free(self->values);
        free(self->L_indices);
        free(self->L_values);
        free(self);
    }
}

static void fail_for_memory(Backend *backend) {
    backend_fail(backend, PDFLOW_ERROR_MEMORY,
                 "not enough memory for the sparse LDL' factor; PCG needs far less");
}

static bool allocate(SparseLdl *self) {
    const size_t n = (size_t)self->size + 2, count = (size_t)self->count;
    int **const short_arrays[] = {&self->order,   &self->starts,  &self->L_starts, &self->parents,
                                  &self->lengths, &self->pattern, &self->flags};
    enum { SHORT_ARRAYS = sizeof short_arrays / sizeof *short_arrays };
    int *integers = self->order = calloc(SHORT_ARRAYS * n + 2 * count, sizeof(int));
    self->values = calloc(count + 2 * n, sizeof(double));
    if (!integers || !self->values) {
        return false;
    }
    for (size_t k = 0; k < SHORT_ARRAYS; k++) {
        *short_arrays[k] = integers + k * n;
    }
    self->places = integers + SHORT_ARRAYS * n;
    self->indices = self->places + count;
    self->pivots = self->values + count;
    self->work = self->pivots + n;
    return true;
}

/* A counting sort of the entries by the later of their two pivots. */
static void permute(SparseLdl *self, Csr upper) {
    int *position = self->pattern, *starts = self->starts;
    for (int k = 0; k < self->size + 2; k++) {
        starts[k] = 0;
    }
    for (int k = 0; k < self->size; k++) {
        position[self->order[k]] = k;
    }
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < self->size; i++) {
            for (int64_t k = upper.starts[i]; k < upper.starts[i + 1]; k++) {
                const int a = position[i], b = position[upper.indices[k]], later = a > b ? a : b;
                if (pass == 0) {
                    starts[later + 2]++;
                } else {
                    self->indices[self->places[k] = starts[later + 1]++] = a + b - later;
                }
            }
        }
        for (int k = 0; pass == 0 && k < self->size; k++) {
            starts[k + 2] += starts[k + 1];
        }
    }
}

static SparseLdl *analyse(Backend *backend, Csr upper, FactorCost *cost) {
    if (upper.count > INT_MAX / 4) {
        return NULL;
    }
    SparseLdl *self = calloc(1, sizeof *self);
    double info[AMD_INFO];
    int status = AMD_OUT_OF_MEMORY;
    if (self) {
        *self = (SparseLdl){(int)upper.rows, (int)upper.count, .order = NULL};
    }
    if (self && allocate(self)) {
        for (int64_t k = 0; k <= upper.rows; k++) {
            self->starts[k] = (int)upper.starts[k];
        }
        for (int64_t k = 0; k < upper.count; k++) {
            self->indices[k] = (int)upper.indices[k];
        }
        status = amd_order(self->size, self->starts, self->indices, self->order, NULL, info);
    }
    if (status < AMD_OK) {
        fail_for_memory(backend);
    }
    if (status < AMD_OK || info[AMD_LNZ] > INT_MAX) {
        destroy(self);
        return NULL;
    }
    permute(self, upper);
    *cost = (FactorCost){2 * info[AMD_NMULTSUBS_LDL], info[AMD_LNZ]};
    return self;
}

static bool factorise(Backend *backend, SparseLdl *self, const double *values) {
    const int n = self->size;
    if (!self->L_values) {
        ldl_symbolic(n, self->starts, self->indices, self->L_starts, self->parents, self->lengths,
                     self->flags, NULL, NULL);
        const size_t entries = (size_t)self->L_starts[n] + 1;
        free(self->L_indices);
        self->L_indices = malloc(entries * sizeof(int));
        self->L_values = self->L_indices ? malloc(entries * sizeof(double)) : NULL;
    }
    if (!self->L_values) {
        fail_for_memory(backend);
        return false;
    }
    for (int k = 0; k < self->count; k++) {
        self->values[self->places[k]] = values[k];
    }
    return ldl_numeric(n, self->starts, self->indices, self->values, self->L_starts, self->parents,
                       self->lengths, self->L_indices, self->L_values, self->pivots, self->work,
                       self->pattern, self->flags, NULL, NULL) == n;
}

static void solve(SparseLdl *self, double *x) {
    ldl_perm(self->size, self->work, x, self->order);
    ldl_lsolve(self->size, self->work, self->L_starts, self->L_indices, self->L_values);
    ldl_dsolve(self->size, self->work, self->pivots);
    ldl_ltsolve(self->size, self->work, self->L_starts, self->L_indices, self->L_values);
    ldl_permt(self->size, x, self->work, self->order);
}

void bind_sparse_ldl(Backend *backend) {
    backend->sparse_ldl = (SparseLdlOps){analyse, factorise, solve, destroy};
}
