/* The logistic loss of one observation. */
#ifndef PDFLOW_MATH_LOGISTIC_H
#define PDFLOW_MATH_LOGISTIC_H

#include "math/formula.h"
#include "term_types.h"

/* Returns log(1 + exp(-label z)), and replaces z by the derivative. */
FORMULA double logistic_loss(double label, double *z) {
    const double margin = label * *z, decay = exp(-fabs(margin));
    *z = -label * (margin > 0 ? decay : 1) / (1 + decay);
    return log1p(decay) + larger(-margin, 0);
}

/* The root t >= 0 of t - v = a / (1 + exp(t)). The difference is concave there, so Newton's method
   rises to it from any lower bound, and an upper bound gives a close one. */
FORMULA double logistic_root(double v, double a, double *derivative) {
    double t = larger(v, 0);
    if (a > 4) {
        t = larger(t, log(larger(a / larger(1, log(a) - v) - 1, 1)));
    }
    double step = 1;
    for (int k = 0; k < 40 && step > 1e-8; k++) {
        const double decay = exp(-t), share = decay / (1 + decay);
        *derivative = 1 / (1 + a * share * (1 - share));
        step = (v - t + a * share) * *derivative;
        t += step;
    }
    return t;
}

/* Replaces x[i] by its prox. A negative margin is the mirror image of a positive one. */
FORMULA void logistic_prox_at(LogisticLoss f, double theta, int64_t i, double *x,
                              double *diagonal) {
    const double slope = f.slopes[i], v = 1 + slope * x[i], a = theta * f.weight * slope * slope;
    const bool is_mirrored = v + a / 2 < 0;
    const double t = logistic_root(is_mirrored ? -(v + a) : v, a, &diagonal[i]);
    x[i] = ((is_mirrored ? -t : t) - 1) / slope;
}

#endif
