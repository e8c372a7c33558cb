#include "problems/regression/hessian.h"
#include "solve/tuning.h"

#include <string.h>

bool hessian_pack(Hessian *H, Pool *pool, const Design *A, const int64_t *columns,
                  const double *row_scales) {
    const Csr At = A->columns;
    H->rows = A->m;
    H->centres = POOL_ZEROS(pool, H->size, double);
    H->starts = POOL_ZEROS(pool, H->size + 1, int64_t);
    if (!H->starts || A->m > INT32_MAX || H->size > INT32_MAX) {
        return false;
    }
    for (int64_t j = 0; j < H->size; j++) {
        H->starts[j + 1] = H->starts[j] + At.starts[columns[j] + 1] - At.starts[columns[j]];
    }
    PackedEntry *e = H->entries = POOL_ZEROS(pool, H->starts[H->size], PackedEntry);
    for (int64_t j = 0; e && j < H->size; j++) {
        for (int64_t k = At.starts[columns[j]]; k < At.starts[columns[j] + 1]; k++) {
            const int64_t i = At.indices[k];
            *e++ =
                (PackedEntry){(int32_t)i, (float)(At.values[k] * (row_scales ? row_scales[i] : 1))};
        }
        for (int64_t k = H->starts[j]; A->is_centred && k < H->starts[j + 1]; k++) {
            H->centres[j] += H->entries[k].value;
        }
        H->centres[j] /= sqrt((double)A->m);
    }
    return H->entries != NULL;
}

double hessian_inner(const Hessian *H, const double *d, const double *d_image,
                     const double *e_image) {
    if (!H->entries) {
        return vector_dot(H->host, H->size, d, e_image);
    }
    return vector_dot(H->host, H->rows, d_image, e_image) - d_image[H->rows] * e_image[H->rows];
}

static double sparse_diagonal(const Hessian *H, int64_t j) {
    double square = 0;
    for (int64_t k = H->starts[j]; k < H->starts[j + 1]; k++) {
        square += (double)H->entries[k].value * H->entries[k].value;
    }
    return larger(square - H->centres[j] * H->centres[j], ROUNDING * square);
}

/* The lesser of the trace, and Gershgorin's bound on |B|'|B|. */
static double sparse_block_bound(const Hessian *H, Group group, double *row_sums) {
    const PackedEntry *entries = H->entries;
    double bound = 0, trace = 0;
    for (int64_t k = H->starts[group.begin]; k < H->starts[group.end]; k++) {
        row_sums[entries[k].row] += fabsf(entries[k].value);
    }
    for (int64_t j = group.begin; j < group.end; j++) {
        double sum = 0;
        for (int64_t k = H->starts[j]; k < H->starts[j + 1]; k++) {
            sum += fabsf(entries[k].value) * row_sums[entries[k].row];
        }
        bound = larger(sum, bound);
        trace += sparse_diagonal(H, j);
    }
    for (int64_t k = H->starts[group.begin]; k < H->starts[group.end]; k++) {
        row_sums[entries[k].row] = 0;
    }
    return smaller(bound, trace);
}

/* For a Gram matrix, the lesser of Gershgorin's bound and the Frobenius norm. */
double hessian_block_bound(const Hessian *H, Group group, double *zeros) {
    if (H->entries) {
        return group_size(group) == 1 ? sparse_diagonal(H, group.begin)
                                      : sparse_block_bound(H, group, zeros);
    }
    double bound = 0, square = 0;
    for (int64_t j = group.begin; j < group.end; j++) {
        const double *column = (const double *)H->gram.values + j * H->gram.leading;
        double sum = 0;
        for (int64_t i = group.begin; i < group.end; i++) {
            sum += fabs(column[i]);
            square += column[i] * column[i];
        }
        bound = larger(sum, bound);
    }
    return isnormal(square) ? smaller(bound, sqrt(square)) : bound;
}

/* From the last column to the first, each joins the lists of its rows, and meets the columns that
   are in them. There an entry's `row` is its place in the support. */
static void gather_sparse(const Hessian *H, Selection support, Matrix out) {
    Pool pool = {H->host, NULL};
    int64_t *firsts = POOL_ZEROS(&pool, H->rows + 1, int64_t);
    int64_t *ends = POOL_ZEROS(&pool, H->rows, int64_t);
    for (const int64_t *j = support.indices; ends && j < support.indices + support.count; j++) {
        for (int64_t k = H->starts[*j]; k < H->starts[*j + 1]; k++) {
            firsts[H->entries[k].row + 1]++;
        }
    }
    for (int64_t i = 0; ends && i < H->rows; i++) {
        firsts[i + 1] += ends[i] = firsts[i];
    }
    PackedEntry *lists = ends ? POOL_ZEROS(&pool, firsts[H->rows], PackedEntry) : NULL;
    for (int64_t e = support.count - 1; lists && e >= 0; e--) {
        const int64_t j = support.indices[e];
        double *column = (double *)out.values + e * out.leading;
        memset(column + e, 0, (size_t)(support.count - e) * sizeof *column);
        for (int64_t i = e; H->centres[j] != 0 && i < support.count; i++) {
            column[i] = -H->centres[j] * H->centres[support.indices[i]];
        }
        for (int64_t k = H->starts[j]; k < H->starts[j + 1]; k++) {
            const PackedEntry own = H->entries[k];
            lists[ends[own.row]++] = (PackedEntry){(int32_t)e, own.value};
            for (int64_t l = firsts[own.row], end = ends[own.row]; l < end; l++) {
                column[lists[l].row] += (double)own.value * lists[l].value;
            }
        }
    }
    pool_free(&pool);
}

void hessian_gather(const Hessian *H, Selection support, Matrix out) {
    if (H->entries) {
        gather_sparse(H, support, out);
        return;
    }
    for (int64_t e = 0; e < support.count; e++) {
        const double *from = (const double *)H->gram.values + support.indices[e] * H->gram.leading;
        double *to = (double *)out.values + e * out.leading;
        for (int64_t i = e; i < support.count; i++) {
            to[i] = from[support.indices[i]];
        }
    }
}

SupportCost hessian_support_cost(const Hessian *H, const double *x) {
    double count = 0, entries = 0;
    for (int64_t j = 0; j < H->size; j++) {
        count += x[j] != 0;
        entries += x[j] != 0 && H->entries ? (double)(H->starts[j + 1] - H->starts[j]) : 0;
    }
    const double size = (double)H->size;
    if (!H->entries) {
        return (SupportCost){count, CACHED_ENTRY_TIME * count * size + COORDINATE_TIME * size, 0};
    }
    /* Rows of unlike lengths have about twice the pairs that alike ones would. */
    const double pairs = entries * entries / (double)H->rows;
    return (SupportCost){count, 2 * SPARSE_ENTRY_TIME * entries + COORDINATE_TIME * (size + count),
                         SPARSE_ENTRY_TIME * pairs + COORDINATE_TIME * entries};
}
