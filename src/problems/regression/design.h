/* The design matrix A of a regression. Its passes run on the run's back end, and take and give
   vectors in host memory. Their selections have indices, in any order. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_DESIGN_H
#define PDFLOW_PROBLEMS_REGRESSION_DESIGN_H

#include "model/operators/linear_map.h"
#include "problems/regression/column_cache.h"

/* One of the two. Its entries need not be finite. */
typedef struct {
    Matrix dense; /* in the back end's memory */
    Csr columns;  /* A', in host memory */
} DesignSource;

static inline int64_t design_rows(DesignSource source) {
    return source.columns.starts ? source.columns.columns : source.dense.rows;
}

typedef struct {
    Backend *backend;
    int64_t m, n;
    bool is_sparse;
    Matrix dense;
    Csr columns, device_columns;

    bool is_centred; /* an intercept takes the mean out of each column */
    double *means;   /* zeros otherwise */
    double *norms;   /* upper bounds, for the columns without their means */

    ColumnCache cache;
    double *of_copies; /* three vectors with an entry for each */
    Matrix rounded;    /* a column-major float32 copy of a dense A, once that pays */
} Design;

/* Its one pass over A also sets product = A'd. */
void design_init(Design *self, Pool *pool, DesignSource source, bool is_centred, const double *d,
                 double *product);

/* The RowSums of the selected columns, without sizes. */
void design_apply(Design *self, Selection columns, RowSums sums);

/* The RowSums of A', for the selected columns at least. True if it was quicker to take all. */
bool design_adjoint(Design *self, Selection columns, RowSums sums);

/* Sets the selected entries of A'd from the float32 copy, which it makes if there is room. Returns
   a bound on their errors, as a share of |d| times each raw norm. It is infinite without a copy. */
double design_estimate_adjoint(Design *self, Selection columns, const double *d, double *out);

/* The norm of column j with its mean, by which its products round. */
static inline double design_raw_norm(const Design *self, int64_t j) {
    return self->norms[j] + (self->is_centred ? sqrt((double)self->m) * fabs(self->means[j]) : 0);
}

#endif
