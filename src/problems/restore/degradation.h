/* The operator K that takes a planar picture to its data. */
#ifndef PDFLOW_PROBLEMS_RESTORE_DEGRADATION_H
#define PDFLOW_PROBLEMS_RESTORE_DEGRADATION_H

#include "model/operators/linear_map.h"
#include "problems/restore/psf.h"
#include "problems/restore/row_order.h"

typedef enum {
    DEGRADATION_IDENTITY,
    DEGRADATION_BLUR,
    DEGRADATION_SPARSE,
    DEGRADATION_MAP /* any other matrix */
} DegradationKind;

/* The data of the first two kinds is a planar picture. */
typedef struct {
    Backend *backend;
    DegradationKind kind;
    Grid grid;
    int64_t rows;
    Convolution blur;
    RowOrder sparse[ROW_ORDERS];
    LinearMap map;
    double *interleaved; /* a matrix takes the channels so, if there are several */
} Degradation;

static inline bool degradation_is_matrix(const Degradation *self) {
    return self->kind >= DEGRADATION_SPARSE;
}

/* Of the psf if it has values, and else of the matrix if there is one. `known` is NULL or in host
   memory. Destroy it even after an error. */
void degradation_init(Degradation *self, Pool *pool, Grid grid, Psf psf, const MapSource *matrix,
                      const uint8_t *known);
void degradation_destroy(Degradation *self);

/* These leave the mask to the caller: Ku has all rows, and d must be zero in the unknown ones. */
void degradation_apply(const Degradation *self, const double *u, double *out);
void degradation_adjoint(const Degradation *self, const double *d, double *out);

/* RestoreOps.sweep on a planar x, for a sparse K in one of its orders. */
void degradation_sweep(const Degradation *self, int order, RowSweep sweep);

#endif
