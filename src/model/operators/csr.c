#include "model/operators/csr.h"
#include "math/formula.h"

bool csr_begin(CsrBuilder *builder, Pool *pool, int64_t rows, int64_t columns, int64_t capacity) {
    /* One start to spare lets the counting sort use them as its cursors. */
    *builder = (CsrBuilder){.columns = columns, .starts = POOL_ZEROS(pool, rows + 2, int64_t)};
    builder->indices = POOL_ZEROS(pool, capacity, int64_t);
    builder->values = POOL_ZEROS(pool, capacity, double);
    return builder->starts && builder->indices && builder->values;
}

static void prepare_sort(CsrBuilder *sorted, int64_t rows, int64_t count, const int64_t *row_of) {
    for (int64_t k = 0; k < count; k++) {
        sorted->starts[row_of[k] + 2]++;
    }
    for (int64_t i = 0; i < rows; i++) {
        sorted->starts[i + 2] += sorted->starts[i + 1];
    }
    sorted->rows = rows;
    sorted->count = count;
}

static void sort_in(CsrBuilder *sorted, int64_t row, int64_t column, double value) {
    const int64_t place = sorted->starts[row + 1]++;
    sorted->indices[place] = column;
    sorted->values[place] = value;
}

Csr csr_from_triplets(Pool *pool, int64_t rows, int64_t columns, int64_t count,
                      const int64_t *row_of, const int64_t *column_of, const double *values) {
    CsrBuilder sorted;
    if (!csr_begin(&sorted, pool, rows, columns, count)) {
        return (Csr){0};
    }
    prepare_sort(&sorted, rows, count, row_of);
    for (int64_t k = 0; k < count; k++) {
        sort_in(&sorted, row_of[k], column_of[k], values[k]);
    }
    return csr_built(sorted);
}

static double entry_of(Matrix A, int64_t i, int64_t j) {
    return load_real(A.values, A.row_major ? i * A.leading + j : i + j * A.leading, A.precision);
}

Csr csr_from_dense(Pool *pool, Matrix A) {
    CsrBuilder sparse;
    if (!csr_begin(&sparse, pool, A.rows, A.columns, A.rows * A.columns)) {
        return (Csr){0};
    }
    for (int64_t i = 0; i < A.rows; i++) {
        for (int64_t j = 0; j < A.columns; j++) {
            if (entry_of(A, i, j) != 0) {
                csr_append(&sparse, j, entry_of(A, i, j));
            }
        }
        csr_end_row(&sparse);
    }
    return csr_built(sparse);
}

static Csr compact(CsrBuilder sorted) {
    CsrBuilder kept = sorted;
    kept.rows = kept.count = 0;
    for (int64_t k = 0; kept.rows < sorted.rows; csr_end_row(&kept)) {
        for (const int64_t end = sorted.starts[kept.rows + 1]; k < end;) {
            const int64_t column = sorted.indices[k];
            double sum = 0;
            for (; k < end && sorted.indices[k] == column; k++) {
                sum += sorted.values[k];
            }
            if (sum != 0) {
                csr_append(&kept, column, sum);
            }
        }
    }
    return csr_built(kept);
}

Csr csr_transpose(Pool *pool, Csr A) {
    CsrBuilder sorted;
    if (!csr_begin(&sorted, pool, A.columns, A.rows, A.count)) {
        return (Csr){0};
    }
    prepare_sort(&sorted, A.columns, A.count, A.indices);
    for (int64_t i = 0; i < A.rows; i++) {
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            sort_in(&sorted, A.indices[k], i, A.values[k]);
        }
    }
    return compact(sorted);
}

static void append_rows(CsrBuilder *builder, Csr A) {
    for (int64_t i = 0; i < A.rows; i++) {
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            csr_append(builder, A.indices[k], A.values[k]);
        }
        csr_end_row(builder);
    }
}

Csr csr_stack(Pool *pool, Csr top, Csr bottom) {
    CsrBuilder both;
    if (!csr_begin(&both, pool, top.rows + bottom.rows, top.columns, top.count + bottom.count)) {
        return (Csr){0};
    }
    append_rows(&both, top);
    append_rows(&both, bottom);
    return csr_built(both);
}
