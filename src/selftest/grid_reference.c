#include "selftest/grid_reference.h"

#include <math.h>

/* Longer sides of the variants take the same paths as those of plain grids. */
enum { LONGEST_VARIANT = 257, LONGEST_WITH_FURTHER_AXES = 33 };

static void for_each(Rig *rig, const Grid *grids, size_t count, void (*check)(Rig *, Grid)) {
    for (size_t i = 0; i < count; i++) {
        const int mark = backend_mark(rig->backend);
        check(rig, grids[i]);
        backend_rewind(rig->backend, mark);
    }
}

void for_each_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid)) {
    const Grid grids[] = {{size, 19, 1, .coupled = true}, {37, size, 1, .coupled = false},
                          {size, 1, 1, .coupled = true},  {size, 9, 3, .coupled = true},
                          {5, size, 2, .coupled = true},  {size, 7, 3, .coupled = false}};
    for_each(rig, grids, sizeof grids / sizeof *grids, check);
}

void for_each_anisotropic_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid)) {
    const Grid grids[] = {{size, 9, 2, .coupled = false, .anisotropic = true},
                          {5, size, 3, .coupled = true, .anisotropic = true},
                          {size, 3, 2, .coupled = true, .anisotropic = true}};
    if (size <= LONGEST_VARIANT) {
        for_each(rig, grids, sizeof grids / sizeof *grids, check);
    }
}

void for_each_volume(Rig *rig, int64_t size, void (*check)(Rig *, Grid)) {
    const Grid grids[] = {{5, 16, 1, .slices = size},
                          {size, 3, 2, .coupled = false, .slices = 2},
                          {3, size, 3, .coupled = true, .slices = 2},
                          {2, size, 2, .coupled = false, .anisotropic = true, .slices = 3},
                          {size, 3, 2, .coupled = true, .anisotropic = true, .slices = 3}};
    if (size <= LONGEST_VARIANT) {
        for_each(rig, grids, sizeof grids / sizeof *grids, check);
    }
}

void for_each_kind_of_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid)) {
    for_each_grid(rig, size, check);
    for_each_anisotropic_grid(rig, size, check);
    for_each_volume(rig, size, check);
}

void for_each_grid_of_rof(Rig *rig, int64_t size, void (*check)(Rig *, Grid)) {
    const Grid grids[] = {{3, size, 1, .slices = 6, .further_axes = 1, .further_extents = {3}},
                          {2, 3, 2, .anisotropic = true, .slices = 2 * size, .further_axes = 1,
                           .further_extents = {2}},
                          {2, 5, 2, .coupled = true, .slices = 4 * size, .further_axes = 2,
                           .further_extents = {2, size}}};
    for_each_kind_of_grid(rig, size, check);
    if (size <= LONGEST_WITH_FURTHER_AXES) {
        for_each(rig, grids, sizeof grids / sizeof *grids, check);
    }
}

int reference_direction(Grid grid, int64_t k) {
    const int64_t part = k / grid_pixels(grid);
    return (int)(grid.anisotropic ? part % grid_directions(grid) : part / grid.channels);
}

int64_t reference_element(Grid grid, int64_t k) {
    const int64_t pixels = grid_pixels(grid), part = k / pixels;
    return (grid.anisotropic ? part / grid_directions(grid) : part % grid.channels) * pixels +
           k % pixels;
}

/* A difference subtracts one element from another; from that same one at the border. */
typedef struct {
    int64_t from, to;
} Ends;

static Ends ends_of(Grid grid, const Axes *axes, int64_t k) {
    const int direction = reference_direction(grid, k);
    const int64_t from = reference_element(grid, k), step = axes->steps[direction];
    return (Ends){from, (from / step + 1) % axes->extents[direction] ? from + step : from};
}

void reference_gradient(Grid grid, const double *u, double *p) {
    const Axes axes = grid_axes(grid);
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        const Ends ends = ends_of(grid, &axes, k);
        p[k] = u[ends.to] - u[ends.from];
    }
}

void reference_adjoint(Grid grid, const double *p, double *u) {
    const Axes axes = grid_axes(grid);
    for (int64_t k = 0; k < grid_size(grid); k++) {
        u[k] = 0;
    }
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        const Ends ends = ends_of(grid, &axes, k);
        u[ends.to] += p[k];
        u[ends.from] -= p[k];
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
