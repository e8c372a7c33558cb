/* Products with a CSR matrix. */
#include "cpu/loops.h"

/* Rows differ in length, so threads take them in turns. Each sum belongs to one thread. */
enum { ROWS_PER_TURN = 256 };

static double row_product(Csr A, int64_t row, const double *x) {
    double sum = 0;
    for (int64_t k = A.starts[row]; k < A.starts[row + 1]; k++) {
        sum += A.values[k] * x[A.indices[k]];
    }
    return sum;
}

static void apply(Backend *backend, Csr A, const double *x, double *out) {
#pragma omp parallel for schedule(dynamic, ROWS_PER_TURN) num_threads(team_size(backend, A.count))
    for (int64_t i = 0; i < A.rows; i++) {
        out[i] = row_product(A, i, x);
    }
}

static void normal(Backend *backend, Csr A, Csr At, const uint8_t *mask, double beta, double theta,
                   const double *d, double *work, double *out) {
#pragma omp parallel num_threads(team_size(backend, A.count))
    {
#pragma omp for schedule(dynamic, ROWS_PER_TURN)
        for (int64_t j = 0; j < At.rows; j++) {
            work[j] = mask[j] ? row_product(At, j, d) : 0;
        }
#pragma omp for schedule(dynamic, ROWS_PER_TURN)
        for (int64_t i = 0; i < A.rows; i++) {
            out[i] = beta * d[i] + theta * row_product(A, i, work);
        }
    }
}

static void normal_diagonal(Backend *backend, Csr A, const uint8_t *mask, double beta, double theta,
                            double *out) {
#pragma omp parallel for schedule(dynamic, ROWS_PER_TURN) num_threads(team_size(backend, A.count))
    for (int64_t i = 0; i < A.rows; i++) {
        double sum = 0;
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            sum += mask[A.indices[k]] ? A.values[k] * A.values[k] : 0;
        }
        out[i] = beta + theta * sum;
    }
}

void AT_THIS_LEVEL(bind_sparse)(Backend *backend) {
    backend->sparse = (SparseOps){apply, normal, normal_diagonal};
}
