/* The prox of f(x) = weight |x| + rho/2 x^2. */
#ifndef PDFLOW_MATH_ELASTIC_H
#define PDFLOW_MATH_ELASTIC_H

#include "math/formula.h"

/* The derivative of the prox wherever its value is not zero. */
FORMULA double elastic_gain(ElasticNet f, double theta) {
    return 1 / (1 + theta * f.rho);
}

FORMULA double elastic_prox(ElasticNet f, double theta, double v) {
    const double threshold = theta * f.weight;
    return (v - clamped(v, -threshold, threshold)) * elastic_gain(f, theta);
}

/* The minimiser of |x| + rho/2 x^2 + g x. */
FORMULA double elastic_response(double inverse_rho, double g) {
    return (clamped(g, -1, 1) - g) * inverse_rho;
}

FORMULA ProxNorms elastic_prox_at(ElasticNet f, ProxPoint at, int64_t i, double *x, uint8_t *mask) {
    const double y = at.y[i], g = at.g[i], value = elastic_prox(f, at.theta, prox_argument(at, i));
    x[i] = value;
    mask[i] = value != 0;
    ProxNorms terms = {(y - value) * (y - value), g * g};
    return terms;
}

/* The excess is written as a sum of non-negative terms, so it keeps its relative accuracy where a
   difference of two merit values would be rounding noise. */
FORMULA LineSums elastic_line_terms(ElasticNet f, double theta, double v, double w, double t) {
    const double threshold = theta * f.weight;
    const double moved = v - theta * t * w;
    const double x = elastic_prox(f, theta, v);
    const double change = elastic_prox(f, theta, moved) - x;
    const double kink = threshold * fabs(x) - clamped(moved, -threshold, threshold) * x;
    LineSums terms;
    terms.excess = (0.5 * (1 + theta * f.rho) * change * change + kink) * (1 / theta);
    terms.slope = -w * change;
    terms.curvature = fabs(moved) > threshold ? theta * elastic_gain(f, theta) * w * w : 0;
    return terms;
}

#endif
