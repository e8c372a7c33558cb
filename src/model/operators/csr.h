/* Building sparse matrices in host memory. After an error of the pool, results have no arrays. */
#ifndef PDFLOW_MODEL_OPERATORS_CSR_H
#define PDFLOW_MODEL_OPERATORS_CSR_H

#include "support/pool.h"

/* A matrix that is filled row by row. */
typedef struct {
    int64_t rows, columns, count;
    int64_t *starts, *indices;
    double *values;
} CsrBuilder;

/* False after an error. */
bool csr_begin(CsrBuilder *builder, Pool *pool, int64_t rows, int64_t columns, int64_t capacity);

static inline void csr_append(CsrBuilder *builder, int64_t column, double value) {
    builder->indices[builder->count] = column;
    builder->values[builder->count++] = value;
}

static inline void csr_end_row(CsrBuilder *builder) {
    builder->starts[++builder->rows] = builder->count;
}

static inline Csr csr_built(CsrBuilder builder) {
    const Csr A = {builder.rows,   builder.columns, builder.count,
                   builder.starts, builder.indices, builder.values};
    return A;
}

/* Sorts `count` entries into rows, and keeps their order within each. */
Csr csr_from_triplets(Pool *pool, int64_t rows, int64_t columns, int64_t count,
                      const int64_t *row_of, const int64_t *column_of, const double *values);
Csr csr_from_dense(Pool *pool, Matrix A);

/* The result's rows are in ascending order, without zeros, and with repeated entries added up. */
Csr csr_transpose(Pool *pool, Csr A);

Csr csr_stack(Pool *pool, Csr top, Csr bottom);

#endif
