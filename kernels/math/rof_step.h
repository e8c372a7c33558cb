/*
 * One warm-up step on the dual of the ROF model, in the variable q = lambda / rho:
 *
 *     u = image + D'y,   q+ = project(y - 1.25 Du / |D|^2),   y+ = q+ + momentum (q+ - q).
 *
 * Include this once per precision, with REAL and TYPED(name) defined.
 */
#include "math/formula.h"

FORMULA REAL TYPED(rof_momentum)(int64_t iteration) {
    return (REAL)((double)iteration / (double)(iteration + 5));
}

FORMULA REAL TYPED(rof_primal)(REAL image, REAL above, REAL vertical, REAL left, REAL horizontal) {
    return image + ((above - vertical) + (left - horizontal));
}

/* Each direction adds 4 to |D|^2. With full momentum, steps are stable up to 4/3 over that. */
FORMULA REAL TYPED(rof_descend)(int directions, REAL y, REAL difference) {
    return y - (directions == 2 ? (REAL)(1.25 / 8) : (REAL)(1.25 / 12)) * difference;
}

/* Squared norms are summed up from this, far below any squared radius, to have an inverse root. */
FORMULA REAL TYPED(rof_least_square)(void) {
    return (REAL)(sizeof(REAL) == 4 ? 1e-32 : 1e-250);
}

/* What the projection multiplies by. */
FORMULA REAL TYPED(rof_shrinkage)(REAL inverse_norm, REAL radius) {
    return radius * inverse_norm < 1 ? radius * inverse_norm : 1;
}

/* The projection onto a ball of one dimension. */
FORMULA REAL TYPED(rof_clamp)(REAL y, REAL radius) {
    const REAL raised = y > -radius ? y : -radius;
    return raised < radius ? raised : radius;
}

FORMULA void TYPED(rof_advance)(REAL projected, REAL momentum, REAL *q, REAL *y) {
    *y = projected + momentum * (projected - *q);
    *q = projected;
}
