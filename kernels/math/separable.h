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

typedef struct {
    double value, slope;
} Clamp;

/* A barrier on one side only pushes up to this gap. Otherwise it would drive x along every
   direction that costs nothing, until rounding hid the solution. */
#define BARRIER_REACH 30.0
/* Of each gap, in a step of the estimate. */
#define BARRIER_KEPT_SHARE 0.05

/* The prox of -strength (log gap - gap / half the width), with the gap to the nearer bound. The
   linear part makes it smooth across the middle, and unlike a logarithm for each bound it leaves
   a quadratic equation. Infinite bounds, and bounds that coincide, need no case of their own. */
FORMULA Clamp soft_clamp(double v, double lower, double upper, double strength) {
    const bool is_low = v - lower < upper - v;
    const bool is_one_sided = (lower == -HUGE_VAL) != (upper == INFINITY);
    const double relief = strength / (is_one_sided ? BARRIER_REACH : (upper - lower) / 2);
    const double depth = (is_low ? v - lower : upper - v) - relief;
    const double root = sqrt(depth * depth + 4 * strength);
    const double lift = 2 * strength / (root + fabs(depth)), inward = is_low ? 1 : -1;
    Clamp soft = {depth > 0 ? v + inward * (lift - relief)
                            : (is_low ? lower : upper) + inward * lift,
                  depth > 0 ? 1 - lift / root : lift / root};
    return soft;
}

FORMULA void separable_prox(Terms f, bool has_barrier, MovedPoint p, int64_t i, double *x,
                            TermJacobian P) {
    const double theta = p.at.theta, gain = curvature_gain(f, theta, i);
    const double v = gain * (p.at.y[i] - theta * (p.at.g[i] + p.t * p.w[i]));
    const double threshold = gain * theta * f.weight[i], knee = f.knee[i];
    const bool at_tip = fabs(v) < knee + threshold;
    const double slope = at_tip ? knee / (knee + threshold) : 1;
    const double unbounded = at_tip ? slope * v + 0.0 : v - clamped(v, -threshold, threshold);
    const double lower = f.lower[i], upper = f.upper[i];
    Clamp bounded = {clamped(unbounded, lower, upper),
                     (unbounded > lower) & (unbounded < upper) ? 1.0 : 0.0};
    if (has_barrier) {
        bounded = soft_clamp(unbounded, lower, upper, gain * theta * f.barrier);
    }
    x[i] = bounded.value;
    P.diagonal[i] = gain * slope * bounded.slope;
    P.mask[i] = slope * bounded.slope != 0;
}

/* The product of an entry's distances from its finite bounds. */
FORMULA double gap_of(Terms f, int64_t i, double x) {
    const double least = 1e-100;
    return (f.lower[i] > -HUGE_VAL ? larger(x - f.lower[i], least) : 1) *
           (f.upper[i] < INFINITY ? larger(f.upper[i] - x, least) : 1);
}

/* The barrier's curvature is its force over the gap. This takes the gap from the estimate. */
FORMULA void barrier_linearise(Terms f, double theta, int64_t i, const double *x,
                               const double *estimate, double *diagonal) {
    const double gain = curvature_gain(f, theta, i), derivative = diagonal[i];
    const double ratio = clamped(gap_of(f, i, x[i]) / gap_of(f, i, estimate[i]), 1e-4, 1e4);
    diagonal[i] = gain * derivative / (derivative + larger(gain - derivative, 0) * ratio);
}

/* Where the linearised prox would go, while each gap keeps a share of its size. */
FORMULA void barrier_predict(Terms f, int64_t i, double x, double change, double *estimate) {
    const double keep = BARRIER_KEPT_SHARE, lower = f.lower[i], upper = f.upper[i];
    estimate[i] = clamped(x + change, (1 - keep) * lower + keep * estimate[i],
                          (1 - keep) * upper + keep * estimate[i]);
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

/* Returns log(1 + exp(-label z)), and replaces z by the derivative. */
FORMULA double logistic_loss(double label, double *z) {
    const double margin = label * *z, decay = exp(-fabs(margin));
    *z = -label * (margin > 0 ? decay : 1) / (1 + decay);
    return log1p(decay) + larger(-margin, 0);
}

#endif
