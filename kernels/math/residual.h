/* The formulas of ResidualOps. Define the crew first, as for blocks.h. */
#ifndef PDFLOW_MATH_RESIDUAL_H
#define PDFLOW_MATH_RESIDUAL_H

#include "math/blocks.h"
#include "residual_ops.h"

FORMULA double entry_distance(Terms f, const double *kinks, const double *z, const double *limits,
                              int64_t i) {
    const double to_bound = smaller(fabs(z[i] - f.lower[i]), fabs(f.upper[i] - z[i]));
    const double nearest = kinks[i] > 0 ? smaller(to_bound, fabs(z[i])) : to_bound;
    if (!limits) {
        return nearest < INFINITY ? nearest : 0;
    }
    return smaller(nearest < INFINITY ? nearest : limits[i], fabs(z[i]));
}

FORMULA double own_step(SizedPoint at, int64_t i) {
    return clamped(at.z_size[i] / at.g_size[i], 1e-305, 1e305);
}

FORMULA void entry_natural_step(Terms f, SizedPoint at, int64_t i, double *p, TermJacobian P) {
    const MovedPoint point = {{own_step(at, i), at.z, at.g}, at.g, 0};
    separable_prox(f, point, i, p, P);
}

CREW_FORMULA void block_natural_step(Terms f, Block block, SizedPoint at, double *p,
                                     TermJacobian P) {
    const double z_size = block_largest(f, block, at.z_size);
    const double g_size = block_largest(f, block, at.g_size);
    FOR_MEMBERS(block, k) {
        at.z_size[f.members[k]] = z_size;
        at.g_size[f.members[k]] = g_size;
        entry_natural_step(f, at, f.members[k], p, P);
    }
    block_prox(f, block, clamped(z_size / g_size, 1e-305, 1e305), p, P);
}

/* What a prox takes away from its argument is a derivative at its result. */
FORMULA void entry_freeze(Terms f, SizedPoint at, const double *p, TermJacobian P, int64_t i,
                          Pieces out) {
    const double step = own_step(at, i);
    const bool is_curved = P.mask[i] && entry_steepness(f, i) > 0;
    const double curvature = is_curved ? (1 / P.diagonal[i] - 1) / step : 0;
    out.slope[i] = is_curved ? (at.z[i] - p[i]) / step - at.g[i] - curvature * p[i] : 0;
    out.hessian[i] = curvature;
    out.fixed[i] = P.mask[i] ? 0 : INFINITY;
    out.z[i] = P.mask[i] ? at.z[i] : p[i];
}

#endif
