/* CHOLMOD on the Newton matrix of total variation. The pattern is analysed once. */
#include "cpu/factor.h"

#include <cholmod.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef SuiteSparse_long Index;

/* A pixel is linked to these neighbours, listed in storage order. */
enum { LINKS = 7 };
static const int LINK_ROW[LINKS] = {-1, -1, 0, 0, 0, 1, 1};
static const int LINK_COLUMN[LINKS] = {0, 1, -1, 0, 1, -1, 0};

struct GridFactor {
    Grid grid;
    cholmod_common common;
    cholmod_sparse *matrix; /* the lower triangle */
    cholmod_factor *factor;
    cholmod_dense *solution, *solve_work[2];
    uint8_t *colours;
    double *probe, *response, *flux;
};

/* No two neighbours of a pixel have the same colour. */
static uint8_t colour_of(int64_t row, int64_t column) {
    return (uint8_t)((3 * row + column) % LINKS);
}

static void build_pattern(GridFactor *self) {
    const Grid grid = self->grid;
    Index *starts = self->matrix->p, *rows = self->matrix->i, count = 0;
    for (int64_t k = 0; k < grid_size(grid); k++) {
        const int64_t j = k % grid.columns, i = k / grid.columns % grid.rows;
        const int64_t channel = k / grid.columns / grid.rows;
        self->colours[k] = colour_of(i, j);
        starts[k] = count;
        for (int64_t c = channel; c < (grid.coupled ? grid.channels : channel + 1); c++) {
            for (int link = 0; link < LINKS; link++) {
                const int64_t row = i + LINK_ROW[link], column = j + LINK_COLUMN[link];
                const int64_t other = (c * grid.rows + row) * grid.columns + column;
                if (row >= 0 && row < grid.rows && column >= 0 && column < grid.columns &&
                    other >= k) {
                    rows[count++] = other;
                }
            }
        }
    }
    starts[grid_size(grid)] = count;
}

/* Nested dissection: both halves of a rectangle, then the line between them. On a grid that fills
   in less than CHOLMOD's general orderings, and costs nothing to find. */
static Index *dissect(Grid grid, int64_t top, int64_t left, int64_t height, int64_t width,
                      Index *order) {
    if (height > 2 && height >= width && width > 1) {
        const int64_t half = height / 2;
        order = dissect(grid, top, left, half, width, order);
        order = dissect(grid, top + half + 1, left, height - half - 1, width, order);
        return dissect(grid, top + half, left, 1, width, order);
    }
    if (width > 2 && height > 1) {
        const int64_t half = width / 2;
        order = dissect(grid, top, left, height, half, order);
        order = dissect(grid, top, left + half + 1, height, width - half - 1, order);
        return dissect(grid, top, left + half, height, 1, order);
    }
    for (int64_t i = top; i < top + height; i++) {
        for (int64_t j = left; j < left + width; j++) {
            for (int64_t channel = 0; channel < grid.channels; channel++) {
                *order++ = (channel * grid.rows + i) * grid.columns + j;
            }
        }
    }
    return order;
}

static void destroy(GridFactor *self) {
    if (!self) {
        return;
    }
    cholmod_l_free_sparse(&self->matrix, &self->common);
    cholmod_l_free_factor(&self->factor, &self->common);
    cholmod_l_free_dense(&self->solution, &self->common);
    cholmod_l_free_dense(&self->solve_work[0], &self->common);
    cholmod_l_free_dense(&self->solve_work[1], &self->common);
    cholmod_l_finish(&self->common);
    free(self);
}

static void fail_for_memory(Backend *backend) {
    backend_fail(backend, PDFLOW_ERROR_MEMORY,
                 "not enough memory for the sparse Cholesky factor; PCG needs far less");
}

static GridFactor *create(Backend *backend, Grid grid) {
    GridFactor *self = calloc(1, sizeof *self);
    if (!self) {
        fail_for_memory(backend);
        return NULL;
    }
    const int64_t size = grid_size(grid);
    self->grid = grid;
    cholmod_l_start(&self->common);
    self->common.print = 0;
    self->common.nmethods = 1;
    self->common.method[0].ordering = CHOLMOD_GIVEN;
    self->common.final_ll = true; /* LDL' would accept an indefinite matrix */

    self->colours = backend_allocate(backend, size, sizeof(uint8_t));
    self->probe = backend_allocate(backend, size, sizeof(double));
    self->response = backend_allocate(backend, size, sizeof(double));
    self->flux = backend_allocate(backend, 2 * size, sizeof(double));
    Index *order = backend_allocate(backend, size, sizeof(Index));
    const int64_t entries = size * (LINKS * grid_group(grid) + 1) / 2;
    self->matrix = cholmod_l_allocate_sparse((size_t)size, (size_t)size, (size_t)entries, true,
                                             true, -1, CHOLMOD_REAL, &self->common);
    if (self->matrix && !backend->error) {
        build_pattern(self);
        dissect(grid, 0, 0, grid.rows, grid.columns, order);
        self->factor = cholmod_l_analyze_p(self->matrix, order, NULL, 0, &self->common);
    }
    backend_release(backend, order);
    if (!self->factor) {
        fail_for_memory(backend);
        destroy(self);
        return NULL;
    }
    return self;
}

/* One product with all pixels of a colour yields all their columns, so the matrix is read off the
   matrix-free operation and needs no formula of its own. */
static void assemble(Backend *backend, GridFactor *self, BallBlocks P, double beta, double theta) {
    const Grid grid = self->grid;
    const int64_t size = grid_size(grid), span = size / grid_group(grid);
    const Index *starts = self->matrix->p, *rows = self->matrix->i;
    double *values = self->matrix->x;
    for (int64_t first = 0; first < size; first += span) {
        backend->vector.fill(backend, size, 0, self->probe);
        for (int colour = 0; colour < LINKS; colour++) {
            for (int64_t k = first; k < first + span; k++) {
                self->probe[k] = self->colours[k] == colour;
            }
            backend->stencil.normal(backend, grid, P, beta, theta, self->probe, self->flux,
                                    self->response);
            for (int64_t k = first; k < first + span; k++) {
                for (Index e = starts[k]; self->colours[k] == colour && e < starts[k + 1]; e++) {
                    values[e] = self->response[rows[e]];
                }
            }
        }
    }
}

static bool solve(Backend *backend, GridFactor *self, BallBlocks P, double beta, double theta,
                  const double *rhs, double *solution) {
    assemble(backend, self, P, beta, theta);
    const size_t size = self->matrix->nrow;
    cholmod_dense right = {.nrow = size,
                           .ncol = 1,
                           .nzmax = size,
                           .d = size,
                           .x = (void *)rhs,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE};

    /* CHOLMOD starts four threads for every small block, whatever the machine or the caller's
       wish, which is slower than one. Both settings belong to the calling thread. */
    const int levels = omp_get_max_active_levels(), threads = omp_get_max_threads();
    omp_set_max_active_levels(0);
    omp_set_num_threads(1);
    const bool solved =
        cholmod_l_factorize(self->matrix, self->factor, &self->common) &&
        self->factor->minor == size &&
        cholmod_l_solve2(CHOLMOD_A, self->factor, &right, NULL, &self->solution, NULL,
                         &self->solve_work[0], &self->solve_work[1], &self->common);
    omp_set_num_threads(threads);
    omp_set_max_active_levels(levels);

    if (solved) {
        memcpy(solution, self->solution->x, size * sizeof(double));
    } else if (self->common.status < CHOLMOD_OK) {
        fail_for_memory(backend);
    }
    return solved;
}

void bind_grid_factor(Backend *backend) {
    backend->grid_factor = (GridFactorOps){create, solve, destroy};
}

void describe_grid_factor(char *text, size_t size) {
    int version[3] = {0};
    cholmod_l_version(version);
    snprintf(text, size, "CHOLMOD %d.%d.%d", version[0], version[1], version[2]);
}
