#include "api/spare.h"

#include <string.h>

static const void *copy_of(Pool *pool, int64_t count, size_t element_bytes, const void *given) {
    void *copy = given ? pool_zeros(pool, count, element_bytes) : NULL;
    return copy ? memcpy(copy, given, (size_t)count * element_bytes) : NULL;
}

static void keep_matrix(Pool *pool, pdflow_matrix *A) {
    if (A->rows > 0 && matrix_is_dense(A)) {
        const Matrix dense = matrix_as_dense(A);
        const void *values =
            copy_of(pool, matrix_span(dense), precision_bytes(dense.precision), dense.values);
        A->values = dense.precision == FLOAT64 ? values : NULL;
        A->float32_values = dense.precision == FLOAT32 ? values : NULL;
    } else if (A->layout == PDFLOW_PARTIAL_DCT) {
        A->row_indices = copy_of(pool, A->rows, sizeof(int64_t), A->row_indices);
    }
}

void spare_init(Spare *self, Call *call, const Problem *problem) {
    *self = (Spare){{&call->backend, NULL}, *problem};
    Problem *kept = &self->problem;
    keep_matrix(&self->pool, &kept->A);
    keep_matrix(&self->pool, &kept->M);
    if (kept->h.kind != PDFLOW_SMOOTH_QUADRATIC) {
        kept->h.data = copy_of(&self->pool, kept->M.rows, sizeof(double), kept->h.data);
    }
}

static void borrow_sparse(pdflow_matrix *A, const LinearMap *map) {
    if (A->rows > 0 && matrix_has_entries(A) && !matrix_is_dense(A)) {
        A->layout = PDFLOW_CSR;
        A->starts = map->host_A.starts;
        A->column_indices = map->host_A.indices;
        A->values = map->host_A.values;
    }
}

Problem spare_problem(const Spare *self, const Stated *given) {
    Problem problem = self->problem;
    borrow_sparse(&problem.A, &given->A);
    borrow_sparse(&problem.M, &given->h.M);
    return problem;
}
