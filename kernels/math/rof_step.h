/*
 * One warm-up step on the dual of the ROF model, in the variable q = lambda / rho:
 *
 *     u = clamp(image + D'y),   q+ = project(y - 1.25 Du / |D|^2),   y+ = q+ + momentum (q+ - q).
 *
 * Include this once per precision, with REAL and TYPED(name) defined.
 */
#include "math/formula.h"

FORMULA REAL TYPED(rof_momentum)(int64_t iteration) {
    return (REAL)((double)iteration / (double)(iteration + 5));
}

/* What an iteration needs to know of the problem, in its units and precision. */
typedef struct {
    REAL gains[MAX_AXES], steps[MAX_AXES];
    REAL radius; /* of the balls, before any weight */
    REAL lower, upper;
} TYPED(RofConstants);

/* Each direction adds 4 gain^2 to |D|^2. With full momentum, steps are stable up to 4/3 over that.
 */
static inline TYPED(RofConstants) TYPED(rof_constants)(const Rof *rof, double radius) {
    TYPED(RofConstants)
    constants = {{0},
                 {0},
                 (REAL)(radius * rof->weight_scale),
                 (REAL)((rof->lower - rof->centre) / rof->unit),
                 (REAL)((rof->upper - rof->centre) / rof->unit)};
    double norm_square = 0;
    for (int d = 0; d < rof->axes.count; d++) {
        norm_square += 4 * rof->gains[d] * rof->gains[d];
    }
    for (int d = 0; d < rof->axes.count; d++) {
        constants.gains[d] = (REAL)rof->gains[d];
        constants.steps[d] = (REAL)(1.25 * rof->gains[d] / norm_square);
    }
    return constants;
}

/* Adds one direction's part of D'y to u, from y before the pixel and after it. */
FORMULA REAL TYPED(rof_inflow)(REAL u, REAL gain, REAL before, REAL after) {
    return u + gain * (before - after);
}

FORMULA REAL TYPED(rof_clamp)(REAL value, REAL lower, REAL upper) {
    const REAL raised = value > lower ? value : lower;
    return raised < upper ? raised : upper;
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
