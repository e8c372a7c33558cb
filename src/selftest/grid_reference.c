#include "selftest/grid_reference.h"

#include <math.h>

void for_each_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid)) {
    const Grid grids[] = {{size, 19, 1, true}, {37, size, 1, false}, {size, 1, 1, true},
                          {size, 9, 3, true},  {5, size, 2, true},   {size, 7, 3, false}};
    for (size_t i = 0; i < sizeof grids / sizeof *grids; i++) {
        const int mark = backend_mark(rig->backend);
        check(rig, grids[i]);
        backend_rewind(rig->backend, mark);
    }
}

/* The element that difference k subtracts element k % size from; that same one at the border. */
static int64_t far_end(Grid grid, int64_t k) {
    const int64_t size = grid_size(grid), element = k % size;
    if (k < size) {
        return element / grid.columns % grid.rows + 1 < grid.rows ? element + grid.columns
                                                                  : element;
    }
    return element % grid.columns + 1 < grid.columns ? element + 1 : element;
}

void reference_gradient(Grid grid, const double *u, double *p) {
    for (int64_t k = 0; k < 2 * grid_size(grid); k++) {
        p[k] = u[far_end(grid, k)] - u[k % grid_size(grid)];
    }
}

void reference_adjoint(Grid grid, const double *p, double *u) {
    for (int64_t k = 0; k < grid_size(grid); k++) {
        u[k] = 0;
    }
    for (int64_t k = 0; k < 2 * grid_size(grid); k++) {
        u[far_end(grid, k)] += p[k];
        u[k % grid_size(grid)] -= p[k];
    }
}

double ball_product(Balls balls, int64_t i, const double *a, const double *b) {
    double sum = 0;
    for (int64_t k = i; k < balls.count * balls.dimension; k += balls.count) {
        sum += a[k] * b[k];
    }
    return sum;
}

void reference_project(Balls balls, double radius, double *v) {
    for (int64_t i = 0; i < balls.count; i++) {
        const double excess = fmax(1, sqrt(ball_product(balls, i, v, v)) / radius);
        for (int64_t k = i; k < balls.count * balls.dimension; k += balls.count) {
            v[k] /= excess;
        }
    }
}
