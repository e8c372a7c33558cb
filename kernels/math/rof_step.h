/*
 * One warm-up step on the dual of the ROF model, in the variable q = lambda / rho:
 *
 *     u = image + D'y,   q+ = project(y - Du / 8),   y+ = q+ + momentum (q+ - q).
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

/* The step is 1 / |D|^2. */
FORMULA REAL TYPED(rof_descend)(REAL y, REAL difference) {
    return y - (REAL)0.125 * difference;
}

/* Squared norms are summed up from this, far below any squared radius, to have an inverse root. */
FORMULA REAL TYPED(rof_least_square)(void) {
    return (REAL)(sizeof(REAL) == 4 ? 1e-32 : 1e-250);
}

/* What the projection multiplies by. */
FORMULA REAL TYPED(rof_shrinkage)(REAL inverse_norm, REAL radius) {
    return radius * inverse_norm < 1 ? radius * inverse_norm : 1;
}

FORMULA void TYPED(rof_advance)(REAL projected, REAL momentum, REAL *q, REAL *y) {
    *y = projected + momentum * (projected - *q);
    *q = projected;
}
