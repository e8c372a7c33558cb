/* The part of Terms that treats each entry on its own. */
#ifndef PDFLOW_MATH_SEPARABLE_H
#define PDFLOW_MATH_SEPARABLE_H

#include "math/formula.h"
#include "term_types.h"

/* The prox's argument after g has moved by t w. */
typedef struct {
    ProxPoint at;
    const double *w;
    double t;
} MovedPoint;

FORMULA double curvature_gain(Terms f, double theta, int64_t i) {
    return 1 / (1 + theta * f.curvature[i]);
}

/* How steep the entry's own term is, apart from its curvature and its bounds. Zero if it has no
   more than those two. */
FORMULA double entry_steepness(Terms f, int64_t i) {
    return f.weight[i];
}

/* Makes the entry's term w times Huber's function. The table of kinds takes its address. */
static inline void huber_shape(Terms f, int64_t i, double w, double delta) {
    f.weight[i] = w * delta;
    f.knee[i] = delta;
}

FORMULA void separable_prox(Terms f, MovedPoint p, int64_t i, double *x, TermJacobian P) {
    const double theta = p.at.theta, gain = curvature_gain(f, theta, i);
    const double v = gain * (p.at.y[i] - theta * (p.at.g[i] + p.t * p.w[i]));
    const double threshold = gain * theta * f.weight[i], knee = f.knee[i];
    const bool at_tip = fabs(v) < knee + threshold;
    const double slope = at_tip ? knee / (knee + threshold) : 1;
    const double unbounded = at_tip ? slope * v + 0.0 : v - clamped(v, -threshold, threshold);
    const double lower = f.lower[i], upper = f.upper[i];
    const double derivative = (unbounded > lower) & (unbounded < upper) ? slope : 0;
    x[i] = clamped(unbounded, lower, upper);
    P.diagonal[i] = gain * derivative;
    P.mask[i] = derivative != 0;
}

FORMULA double separable_probe(Terms f, Probe probe, int64_t i, const double *z,
                               double *remainder) {
    const double value = z[i], size = fabs(value), bound = value > 0 ? f.upper[i] : f.lower[i];
    const bool is_bounded = fabs(bound) < INFINITY;
    if (probe == PROBE_SUPPORT) {
        remainder[i] = is_bounded ? 0 : value;
        return is_bounded ? value * bound : 0;
    }
    if (probe == PROBE_RECESSION) {
        remainder[i] = is_bounded || f.curvature[i] > 0 ? value : 0;
        return f.weight[i] * size;
    }
    const double knee = f.knee[i];
    const double rounded = size < knee ? size * size / (2 * knee) : size - knee / 2;
    remainder[i] = 0;
    return f.curvature[i] / 2 * value * value + f.weight[i] * rounded;
}

#endif
