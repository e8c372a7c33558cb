#include "problems/restore/degradation.h"
#include "support/vector.h"

void degradation_init(Degradation *self, Pool *pool, Grid grid, Psf psf, const MapSource *matrix,
                      const uint8_t *known) {
    *self = (Degradation){
        .backend = pool->backend, .grid = grid, .rows = matrix ? matrix->rows : grid_size(grid)};
    if (psf.values) {
        self->kind = DEGRADATION_BLUR;
        convolution_init(&self->blur, pool, grid, psf);
    } else if (matrix && matrix->kind == MAP_SPARSE) {
        self->kind = DEGRADATION_SPARSE;
        row_orders_of(pool, matrix->sparse, known, self->sparse);
    } else if (matrix) {
        self->kind = DEGRADATION_MAP;
        map_init(&self->map, pool, *matrix);
    }
    if (matrix && grid.channels > 1) {
        self->interleaved = vector_new(self->backend, grid_size(grid));
    }
}

void degradation_destroy(Degradation *self) {
    convolution_destroy(&self->blur);
    map_destroy(&self->map);
}

static void interleave(const Degradation *self, const double *planar) {
    if (self->interleaved) {
        self->backend->restore.transpose(self->backend, self->grid.channels,
                                         grid_pixels(self->grid), planar, self->interleaved);
    }
}

static void separate(const Degradation *self, double *planar) {
    if (self->interleaved) {
        self->backend->restore.transpose(self->backend, grid_pixels(self->grid),
                                         self->grid.channels, self->interleaved, planar);
    }
}

void degradation_apply(const Degradation *self, const double *u, double *out) {
    Backend *backend = self->backend;
    interleave(self, u);
    u = self->interleaved ? self->interleaved : u;
    switch (self->kind) {
    case DEGRADATION_IDENTITY:
        vector_copy(backend, self->rows, u, out);
        break;
    case DEGRADATION_BLUR:
        convolution_apply(&self->blur, false, u, out);
        break;
    case DEGRADATION_SPARSE:
        backend->sparse.apply(backend, self->sparse[0].K, select_all(self->rows), u, out);
        break;
    case DEGRADATION_MAP:
        map_apply(&self->map, select_all(self->map.columns), u, out);
        break;
    }
}

void degradation_adjoint(const Degradation *self, const double *d, double *out) {
    Backend *backend = self->backend;
    double *product = self->interleaved ? self->interleaved : out;
    switch (self->kind) {
    case DEGRADATION_IDENTITY:
        vector_copy(backend, self->rows, d, product);
        break;
    case DEGRADATION_BLUR:
        convolution_apply(&self->blur, true, d, product);
        break;
    case DEGRADATION_SPARSE:
        backend->vector.fill(backend, grid_size(self->grid), 0, product);
        backend->restore.add_rows(backend, self->sparse[0], d, product);
        break;
    case DEGRADATION_MAP:
        map_adjoint(&self->map, select_all(self->map.columns), d, product);
        break;
    }
    separate(self, out);
}

void degradation_sweep(const Degradation *self, int order, RowSweep sweep) {
    double *planar = sweep.x;
    interleave(self, planar);
    sweep.x = self->interleaved ? self->interleaved : planar;
    self->backend->restore.sweep(self->backend, self->sparse[order], sweep);
    separate(self, planar);
}
