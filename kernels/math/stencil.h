/* Forward differences D on a Grid. */
#ifndef PDFLOW_MATH_STENCIL_H
#define PDFLOW_MATH_STENCIL_H

#include "math/formula.h"

/* Which neighbours of a pixel exist. */
typedef struct {
    bool up, down, left, right, front, back;
} Neighbours;

FORMULA Neighbours neighbours_of(Grid grid, int64_t slice, int64_t row, int64_t column) {
    Neighbours has = {row > 0,   row + 1 < grid.rows,    column > 0, column + 1 < grid.columns,
                      slice > 0, slice + 1 < grid.slices};
    return has;
}

FORMULA bool has_previous(Neighbours has, int direction) {
    return direction == DIRECTION_DOWN    ? has.up
           : direction == DIRECTION_RIGHT ? has.left
                                          : has.front;
}

FORMULA bool has_next(Neighbours has, int direction) {
    return direction == DIRECTION_DOWN    ? has.down
           : direction == DIRECTION_RIGHT ? has.right
                                          : has.back;
}

/* Sets both differences of element k within its slice; they lie `size` apart. */
FORMULA void gradient_at(int64_t size, int64_t columns, int64_t k, Neighbours has, const double *u,
                         double *p) {
    p[k] = has.down ? u[k + columns] - u[k] : 0;
    p[size + k] = has.right ? u[k + 1] - u[k] : 0;
}

FORMULA double gradient_adjoint_at(int64_t size, int64_t columns, int64_t k, Neighbours has,
                                   const double *p) {
    return ((has.up ? p[k - columns] : 0) - (has.down ? p[k] : 0)) +
           ((has.left ? p[size + k - 1] : 0) - (has.right ? p[size + k] : 0));
}

/* The distances within a Grid. Difference d of element k, which is in channel c, is at
   k + c * channel_gap + d * direction. */
typedef struct {
    int directions;
    int anisotropic;
    int64_t row, slice;
    int64_t direction, channel_gap;
} Spacing;

static inline Spacing spacing_of(Grid grid) {
    const DifferenceStrides strides = grid_difference_strides(grid);
    Spacing spacing = {grid_directions(grid), grid.anisotropic,
                       grid.columns,          grid.rows * grid.columns,
                       strides.direction,     strides.channel - grid_pixels(grid)};
    return spacing;
}

/* From a pixel to its neighbour. */
FORMULA int64_t step_along(Spacing s, int direction) {
    return direction == DIRECTION_DOWN ? s.row : direction == DIRECTION_RIGHT ? 1 : s.slice;
}

/* Sets all differences of element k. */
FORMULA void differences_at(Spacing s, int64_t channel, int64_t k, Neighbours has, const double *u,
                            double *p) {
    p += channel * s.channel_gap;
    gradient_at(s.direction, s.row, k, has, u, p);
    if (s.directions > DIRECTION_BACK) {
        p[DIRECTION_BACK * s.direction + k] = has.back ? u[k + s.slice] - u[k] : 0;
    }
}

FORMULA double differences_adjoint_at(Spacing s, int64_t channel, int64_t k, Neighbours has,
                                      const double *p) {
    p += channel * s.channel_gap;
    const double within_slice = gradient_adjoint_at(s.direction, s.row, k, has, p);
    if (s.directions <= DIRECTION_BACK) {
        return within_slice;
    }
    const double *back = p + DIRECTION_BACK * s.direction;
    return within_slice + ((has.front ? back[k - s.slice] : 0) - (has.back ? back[k] : 0));
}

/* Diagonal entry k of P, which belongs to that ball. */
FORMULA double block_diagonal(BallBlocks P, int64_t ball, int64_t k) {
    return P.scale[ball] * (1 - P.normal[k] * P.estimate[k]);
}

/* Diagonal entry k of D'P D. `site` is k, or its pixel if the channels are coupled. */
FORMULA double normal_diagonal_at(Spacing s, int64_t channel, int64_t site, int64_t k,
                                  Neighbours has, BallBlocks P) {
    const int64_t first = k + channel * s.channel_gap;
    const int64_t first_ball = site == k ? first : site;
    double sum = 0, normal = 0, estimate = 0;
    for (int d = 0; d < s.directions; d++) {
        const int64_t entry = first + d * s.direction, step = step_along(s, d);
        const int64_t ball = s.anisotropic ? first_ball + d * s.direction : site;
        if (has_previous(has, d)) {
            sum += block_diagonal(P, ball - step, entry - step);
        }
        if (has_next(has, d)) {
            sum += block_diagonal(P, ball, entry);
        }
        /* Isotropic differences that start at k meet in one block. */
        if (has_next(has, d) && !s.anisotropic) {
            sum -= P.scale[ball] * (normal * P.estimate[entry] + estimate * P.normal[entry]);
            normal += P.normal[entry];
            estimate += P.estimate[entry];
        }
    }
    return sum;
}

#endif
