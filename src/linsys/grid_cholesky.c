#include "linsys/grid_cholesky.h"

#include <math.h>

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    (void)tolerance;
    const GridCholesky *self = (GridCholesky *)base;
    return self->backend->grid_factor.solve(self->backend, self->factor, J.P->blocks, J.beta,
                                            J.theta, rhs, d);
}

double grid_cholesky_bytes(Grid grid) {
    /* Nested dissection leaves 31/4 log2(side) entries in a column of the factor. The constant
       covers the padding of the small fronts, their plan and the work space. */
    const double side = (double)(grid.rows < grid.columns ? grid.rows : grid.columns);
    const double entries = (7.75 * log2(side) + 32) * (double)grid_group(grid);
    return entries * (double)grid_size(grid) * sizeof(double);
}

LinearSolver *grid_cholesky_solver(GridCholesky *self, Backend *backend, Grid grid) {
    *self = (GridCholesky){.base = {solve}, .backend = backend};
    if (backend_require_room(backend, grid_cholesky_bytes(grid))) {
        self->factor = backend->grid_factor.create(backend, grid);
    }
    return &self->base;
}

void grid_cholesky_destroy(GridCholesky *self) {
    if (self->factor) {
        self->backend->grid_factor.destroy(self->factor);
    }
}
