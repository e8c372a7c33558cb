/* Forward differences D on a Grid. */
#ifndef PDFLOW_MATH_STENCIL_H
#define PDFLOW_MATH_STENCIL_H

#include "math/formula.h"

/* Which neighbours of a pixel exist. */
typedef struct {
    bool up, down, left, right;
} Neighbours;

FORMULA Neighbours neighbours_of(Grid grid, int64_t row, int64_t column) {
    Neighbours has = {row > 0, row + 1 < grid.rows, column > 0, column + 1 < grid.columns};
    return has;
}

/* Sets both differences of element k, in a grid of `size` elements. */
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

/* <e, P e> for the vector e with the given vertical and horizontal entries at element k. */
FORMULA double block_energy(BallBlocks P, int64_t size, int64_t ball, int64_t k, double vertical,
                            double horizontal) {
    const double normal = vertical * P.normal[k] + horizontal * P.normal[size + k];
    const double estimate = vertical * P.estimate[k] + horizontal * P.estimate[size + k];
    return P.scale[ball] * (vertical * vertical + horizontal * horizontal - normal * estimate);
}

/* Diagonal entry k of D'P D. */
FORMULA double normal_diagonal_at(int64_t size, int64_t columns, int64_t ball, int64_t k,
                                  Neighbours has, BallBlocks P) {
    return block_energy(P, size, ball, k, has.down, has.right) +
           (has.up ? block_energy(P, size, ball - columns, k - columns, 1, 0) : 0) +
           (has.left ? block_energy(P, size, ball - 1, k - 1, 0, 1) : 0);
}

#endif
