#include "problems/regression/hessian.h"
#include "model/operators/csr.h"
#include "solve/tuning.h"

#include <string.h>

double hessian_inner(const Hessian *H, const double *d, const double *d_image,
                     const double *e_image) {
    if (!H->centres) {
        return vector_dot(H->host, H->gram.rows, d, e_image);
    }
    const int64_t m = H->columns.columns;
    return vector_dot(H->host, m, d_image, e_image) - d_image[m] * e_image[m];
}

/* Gershgorin's bound on |B|'|B|, which holds with the centres too. */
static double sparse_block_bound(Csr B, Group group, double *row_sums) {
    double bound = 0;
    for (int64_t k = B.starts[group.begin]; k < B.starts[group.end]; k++) {
        row_sums[B.indices[k]] += fabs(B.values[k]);
    }
    for (int64_t j = group.begin; j < group.end; j++) {
        double sum = 0;
        for (int64_t k = B.starts[j]; k < B.starts[j + 1]; k++) {
            sum += fabs(B.values[k]) * row_sums[B.indices[k]];
        }
        bound = larger(sum, bound);
    }
    for (int64_t k = B.starts[group.begin]; k < B.starts[group.end]; k++) {
        row_sums[B.indices[k]] = 0;
    }
    return bound;
}

static double sparse_diagonal(const Hessian *H, int64_t j) {
    double square = 0;
    for (int64_t k = H->columns.starts[j]; k < H->columns.starts[j + 1]; k++) {
        square += H->columns.values[k] * H->columns.values[k];
    }
    return larger(square - H->centres[j] * H->centres[j], ROUNDING * square);
}

/* For a Gram matrix, the lesser of Gershgorin's bound and the Frobenius norm. */
double hessian_block_bound(const Hessian *H, Group group, double *zeros) {
    if (H->centres) {
        return group_size(group) == 1 ? sparse_diagonal(H, group.begin)
                                      : sparse_block_bound(H->columns, group, zeros);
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

/* Each column meets only the rows in which it has entries. */
static void gather_sparse(const Hessian *H, Selection entries, Matrix out) {
    const Csr B = H->columns;
    Pool pool = {H->host, NULL};
    CsrBuilder chosen;
    const bool has_room = csr_begin(&chosen, &pool, entries.count, B.columns, B.count);
    for (int64_t e = 0; has_room && e < entries.count; e++, csr_end_row(&chosen)) {
        for (int64_t k = B.starts[entries.indices[e]]; k < B.starts[entries.indices[e] + 1]; k++) {
            csr_append(&chosen, B.indices[k], B.values[k]);
        }
    }
    const Csr rows = csr_transpose(&pool, csr_built(chosen));
    for (int64_t e = 0; rows.starts && e < entries.count; e++) {
        double *column = (double *)out.values + e * out.leading;
        const double centre = H->centres[entries.indices[e]];
        memset(column + e, 0, (size_t)(entries.count - e) * sizeof *column);
        for (int64_t i = e; centre != 0 && i < entries.count; i++) {
            column[i] = -centre * H->centres[entries.indices[i]];
        }
        for (int64_t k = chosen.starts[e]; k < chosen.starts[e + 1]; k++) {
            const int64_t first = rows.starts[chosen.indices[k]];
            for (int64_t l = rows.starts[chosen.indices[k] + 1] - 1;
                 l >= first && rows.indices[l] >= e; l--) {
                column[rows.indices[l]] += chosen.values[k] * rows.values[l];
            }
        }
    }
    pool_free(&pool);
}

void hessian_gather(const Hessian *H, Selection entries, Matrix out) {
    if (H->centres) {
        gather_sparse(H, entries, out);
        return;
    }
    for (int64_t e = 0; e < entries.count; e++) {
        const double *from = (const double *)H->gram.values + entries.indices[e] * H->gram.leading;
        double *to = (double *)out.values + e * out.leading;
        for (int64_t i = e; i < entries.count; i++) {
            to[i] = from[entries.indices[i]];
        }
    }
}

double hessian_sweep_nanoseconds(const Hessian *H, const double *x) {
    const int64_t size = H->centres ? H->columns.rows : H->gram.rows;
    const double moves = (double)H->host->vector.mark(H->host, size, x, 0, NULL);
    const double products =
        H->centres ? SPARSE_ENTRY_TIME * (double)H->columns.count * (1 + moves / (double)size)
                   : CACHED_ENTRY_TIME * moves * (double)size;
    return products + COORDINATE_TIME * (double)size;
}
