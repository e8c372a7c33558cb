/* Columns are taken four at a time: that hides the latency of the sums and reuses the vector. */
#ifndef PDFLOW_CPU_BUNDLE_H
#define PDFLOW_CPU_BUNDLE_H

#include "cpu/loops.h"

enum { BUNDLE = 4 };

typedef struct {
    const void *column[BUNDLE];
    int64_t index[BUNDLE];
    int count; /* the last column is repeated to fill a short bundle */
} Bundle;

SPECIALISED Bundle bundle_at(Matrix A, Selection columns, int64_t first, int64_t end) {
    Bundle bundle = {.count = end - first < BUNDLE ? (int)(end - first) : BUNDLE};
    for (int k = 0; k < BUNDLE; k++) {
        bundle.index[k] = selected(columns, first + (k < bundle.count ? k : bundle.count - 1));
        bundle.column[k] = (const char *)A.values +
                           (size_t)(bundle.index[k] * A.leading) * precision_bytes(A.precision);
    }
    return bundle;
}

SPECIALISED Doubles load_vector(const void *values, int64_t i, Precision precision) {
    typedef float Narrow __attribute__((vector_size(VECTOR_BYTES / 2), aligned(4), may_alias));
    if (precision == FLOAT64) {
        return *(const Doubles *)((const double *)values + i);
    }
    const Narrow narrow = *(const Narrow *)((const float *)values + i);
    Doubles wide = {0};
    UNROLLED
    for (size_t lane = 0; lane < sizeof wide / sizeof(double); lane++) {
        wide[lane] = narrow[lane];
    }
    return wide;
}

static inline int team_for_columns(const Backend *backend, Matrix A, Selection columns) {
    return team_size(backend, A.rows * columns.count / 4);
}

/* Products with float32 accumulation. */
void AT_THIS_LEVEL(float32_adjoint)(Backend *backend, Matrix A, Selection columns, const double *d,
                                    double *out);
void AT_THIS_LEVEL(float32_normal)(Backend *backend, Matrix A, Selection columns, double beta,
                                   double theta, const double *d, double *out);

#endif
