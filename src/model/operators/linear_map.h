/* A matrix in any of the forms in which a caller can give one. */
#ifndef PDFLOW_MODEL_OPERATORS_LINEAR_MAP_H
#define PDFLOW_MODEL_OPERATORS_LINEAR_MAP_H

#include "support/pool.h"

typedef enum { MAP_SPARSE, MAP_DENSE, MAP_DCT, MAP_CALLBACKS } MapKind;

/* The elements from the first entry to the last. */
static inline int64_t matrix_span(Matrix A) {
    const Matrix stored = A.row_major ? matrix_transposed(A) : A;
    return (stored.columns - 1) * stored.leading + stored.rows;
}

/* As given, but checked. It borrows its arrays. */
typedef struct {
    MapKind kind;
    int64_t rows, columns;
    Csr sparse;                 /* in host memory, without repeats */
    Matrix dense;               /* in the back end's */
    const double *row_scales;   /* likewise: 1 / the norms of its rows */
    const int64_t *frequencies; /* in host memory */
    pdflow_product apply, adjoint;
    void *context;
} MapSource;

MapSource map_source_of(Csr sparse);

static inline bool map_is_explicit(MapKind kind) {
    return kind == MAP_SPARSE || kind == MAP_DENSE;
}

/* As pool_to_device, for each of its arrays. */
Csr csr_to_device(Pool *pool, Csr A);

/* The entries of an explicit matrix. */
Csr map_source_entries(Pool *pool, MapSource source);

typedef struct {
    Backend *backend;
    MapKind kind;
    int64_t rows, columns;

    Csr A, At; /* both, so that each product runs along rows */
    Csr host_A, host_At;
    Matrix dense;
    const double *row_scales; /* if known */

    double factor;                /* on the products of the next two */
    const double *column_factors; /* likewise, if given, */
    double *scaled_x;             /* with room for their product with x */
    Dct *dct;
    Harmonic *harmonics;
    pdflow_product apply, adjoint;
    void *context;
} LinearMap;

/* Borrows a dense matrix, and copies any other to the pool and its back end. Destroy it even after
   an error. */
void map_init(LinearMap *self, Pool *pool, MapSource source);
/* Of an explicit one. */
MapSource map_source(const LinearMap *A);
/* diag(rows) A diag(columns) for a sparse A, whose pattern it shares. The factors are the host's.
 */
LinearMap map_scaled(Pool *pool, const LinearMap *A, Scaling scale);
void map_destroy(LinearMap *self);

/* out = Ax, for an x that is zero outside the selection. */
void map_apply(const LinearMap *self, Selection columns, const double *x, double *out);
/* out_S = (A'd)_S. The other entries are set too or left alone. */
void map_adjoint(const LinearMap *self, Selection columns, const double *d, double *out);

/* The RowSums of A or of A'. A dense A reads only the selected columns; the other entries of x, or
   of the result, count as zero. Without entries to read, the sizes come from a few random probes,
   for which `work` has room for a row and a column. */
void map_sums(const LinearMap *self, bool is_adjoint, Selection columns, RowSums sums,
              double *work);

/* out = Ax, for either layout. */
void matrix_apply(Backend *backend, Matrix A, const double *x, double *out);

/* Makes a callback's non-zero result the back end's error. */
void callback_check(Backend *backend, const char *name, int result);

/* Calls the caller's function only while there is no error. */
#define CALL_BACK(backend, name, function, ...)                                                    \
    callback_check(backend, name, (backend)->error ? 0 : (function)(__VA_ARGS__))

#endif
