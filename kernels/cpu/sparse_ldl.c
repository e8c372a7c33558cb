/* SuiteSparse's AMD orders the matrix, and its LDL analyses the factor and solves with it. LDL
   would find the pattern anew for each factorisation, and one entry at a time, so panels do that
   part. */
#include "cpu/factor.h"
#include "cpu/panels.h"

#include <amd.h>
#include <ldl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

struct SparseLdl {
    int size, count;
    int *order;  /* the row that each pivot stands for */
    int *places; /* of the caller's entries in the permuted upper triangle, and later in L */
    int *starts, *indices;
    int *parents, *lengths, *flags;
    Panels L;
};

static void destroy(SparseLdl *self) {
    if (self) {
        free(self->order);
        free(self->L.indices);
        free(self->L.values);
        free(self->L.updates);
        free(self);
    }
}

static void fail_for_memory(Backend *backend) {
    backend_fail(backend, PDFLOW_ERROR_MEMORY,
                 "not enough memory for the sparse LDL' factor; PCG needs far less");
}

static bool allocate(SparseLdl *self) {
    const size_t n = (size_t)self->size + 3, count = (size_t)self->count;
    int **const short_arrays[] = {&self->order,   &self->starts,  &self->L.starts,
                                  &self->parents, &self->lengths, &self->L.update_starts,
                                  &self->flags};
    enum { SHORT_ARRAYS = sizeof short_arrays / sizeof *short_arrays };
    int *integers = self->order = calloc(SHORT_ARRAYS * n + 2 * count, sizeof(int));
    if (!integers) {
        return false;
    }
    for (size_t k = 0; k < SHORT_ARRAYS; k++) {
        *short_arrays[k] = integers + k * n;
    }
    self->places = integers + SHORT_ARRAYS * n;
    self->indices = self->places + count;
    return true;
}

/* A counting sort of the entries by the later of their two pivots. */
static void permute(SparseLdl *self, Csr upper) {
    int *position = self->flags, *starts = self->starts;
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
    if (status < AMD_OK || info[AMD_LNZ] + self->size > INT_MAX) {
        destroy(self);
        return NULL;
    }
    permute(self, upper);
    *cost = (FactorCost){2 * info[AMD_NMULTSUBS_LDL], info[AMD_LNZ]};
    return self;
}

/* Row k of L is what its entries reach in the elimination tree. Each of the matrix's entries then
   gets its place among the values, which the pivots follow. */
static void trace_pattern(SparseLdl *self) {
    const Panels *L = &self->L;
    int *ends = self->lengths;
    memcpy(ends, L->starts, (size_t)self->size * sizeof *ends);
    for (int k = 0; k < self->size; k++) {
        self->flags[k] = k;
        for (int e = self->starts[k]; e < self->starts[k + 1]; e++) {
            const int own = self->indices[e];
            for (int j = own; self->flags[j] != k; j = self->parents[j]) {
                self->flags[j] = k;
                L->indices[ends[j]++] = k;
            }
            self->indices[e] = own == k ? L->starts[self->size] + k : ends[own] - 1;
        }
    }
    for (int k = 0; k < self->count; k++) {
        self->places[k] = self->indices[self->places[k]];
    }
}

static int end_of_supernode(const SparseLdl *self, int first) {
    const int *starts = self->L.starts;
    int j = first + 1;
    while (j < first + WIDEST_SUPERNODE && self->parents[j - 1] == j &&
           starts[j] - starts[j - 1] == starts[j + 1] - starts[j] + 1) {
        j++;
    }
    return j;
}

/* A counting sort by panel, which lists them once there is room. */
static void find_updates(const SparseLdl *self) {
    const Panels *L = &self->L;
    for (int first = 0, end = 0; first < self->size; first = end) {
        end = end_of_supernode(self, first);
        for (int k = L->starts[first], last = first / PANEL; k < L->starts[first + 1]; k++) {
            const int panel = L->indices[k] / PANEL;
            if (panel > last && L->updates) {
                L->updates[L->update_starts[panel + 1]++] = (PanelUpdate){
                    first, end < panel * PANEL ? end : panel * PANEL, L->starts[first + 1] - k};
            } else if (panel > last) {
                L->update_starts[panel + 2]++;
            }
            last = panel;
        }
    }
    for (int panel = 0; !L->updates && panel * PANEL < self->size; panel++) {
        L->update_starts[panel + 2] += L->update_starts[panel + 1];
    }
}

static bool lay_out(SparseLdl *self) {
    Panels *L = &self->L;
    const int n = L->size = self->size;
    ldl_symbolic(n, self->starts, self->indices, L->starts, self->parents, self->lengths,
                 self->flags, NULL, NULL);
    const size_t entries = (size_t)L->starts[n];
    L->indices = malloc((entries + 1) * sizeof(int));
    L->values = malloc((entries + (1 + PANEL) * (size_t)(n + 1)) * sizeof(double));
    if (!L->indices || !L->values) {
        return false;
    }
    L->pivots = L->values + entries;
    L->work = L->pivots + n;
    trace_pattern(self);
    find_updates(self);
    L->updates =
        malloc((size_t)(L->update_starts[(n + PANEL - 1) / PANEL + 1] + 1) * sizeof *L->updates);
    if (L->updates) {
        find_updates(self);
    }
    return L->updates != NULL;
}

static bool factorise(Backend *backend, SparseLdl *self, const double *values) {
    const Panels *L = &self->L;
    if (!L->updates && (L->size > 0 || !lay_out(self))) {
        fail_for_memory(backend);
        return false;
    }
    memset(L->values, 0,
           (size_t)(L->work + (ptrdiff_t)PANEL * L->size - L->values) * sizeof(double));
    for (int k = 0; k < self->count; k++) {
        L->values[self->places[k]] = values[k];
    }
    return backend->sparse_ldl.eliminate(L);
}

static void solve(SparseLdl *self, double *x) {
    const Panels L = self->L;
    ldl_perm(L.size, L.work, x, self->order);
    ldl_lsolve(L.size, L.work, L.starts, L.indices, L.values);
    ldl_dsolve(L.size, L.work, L.pivots);
    ldl_ltsolve(L.size, L.work, L.starts, L.indices, L.values);
    ldl_permt(L.size, x, L.work, self->order);
}

void bind_sparse_ldl(Backend *backend) {
    backend->sparse_ldl =
        (SparseLdlOps){analyse, factorise, solve, destroy, backend->sparse_ldl.eliminate};
}
