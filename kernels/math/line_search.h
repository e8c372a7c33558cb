/* A nearly exact line search, one trial at a time, so that a device can run it alone. */
#ifndef PDFLOW_MATH_LINE_SEARCH_H
#define PDFLOW_MATH_LINE_SEARCH_H

#include "math/formula.h"
#include "newton_ops.h"

/* A step is taken once this share of the first slope is left. A trial is so much cheaper than a
   Newton system that a nearly exact search pays. */
#define SEARCH_SLOPE_SHARE 0.01
/* After the first few, a move must halve the last, or an exponential would make the search creep.
 */
enum { MAX_TRIALS = 60, FREE_TRIALS = 8 };

typedef struct {
    double change; /* since t = 0 */
    double slope;
    double curvature;
} Merit;

FORMULA Merit merit_of(double slope, double stiffness, double t, LineSums sums) {
    Merit merit = {t * (slope + 0.5 * t * stiffness) + sums.excess,
                   slope + t * stiffness + sums.slope, stiffness + sums.curvature};
    return merit;
}

/* Of terms, from <w, x - x(t)> and <w, P w>. The excess is by the trapezoid rule: a search to a
   nearly vanishing slope needs no better. */
FORMULA LineSums trapezoid_sums(double t, double theta, double slope, double energy) {
    LineSums sums = {t * slope / 2, slope, theta * energy};
    return sums;
}

FORMULA LineSearch search_start(double slope, double stiffness, double length, double first) {
    LineSearch search = {slope,    stiffness, length, slope < 0 ? first : 0, 0,
                         INFINITY, INFINITY,  0,      !(slope < 0)};
    return search;
}

/* From |d|^2 and <descent, d>. */
FORMULA LineSearch search_along(double unit, double beta, double square, double product) {
    return search_start(-unit * product, beta * square, sqrt(square), unit);
}

/* Steps range over many orders of magnitude, so a wide bracket is split geometrically. */
FORMULA double bracket_split(double low, double high) {
    return high == INFINITY ? 4 * low : low == 0 ? high / 16 : sqrt(low) * sqrt(high);
}

/* Takes in the trial at t. The result is 0 if rounding hides every step that lowers the merit. */
FORMULA LineSearch search_next(LineSearch search, LineSums sums) {
    const double t = search.t;
    const Merit merit = merit_of(search.slope, search.stiffness, t, sums);
    if (fabs(merit.slope) <= -SEARCH_SLOPE_SHARE * search.slope && merit.change < 0) {
        search.finished = true;
        return search;
    }
    search.low = merit.slope < 0 ? t : search.low;
    search.high = merit.slope < 0 ? search.high : t;
    double next = t - merit.slope / merit.curvature;
    if (!(next > search.low && next < search.high && fabs(next - t) < search.last_move)) {
        next = bracket_split(search.low, search.high);
    }
    search.last_move = fabs(next - t) / (search.trials < FREE_TRIALS ? 1 : 2);
    search.finished = ++search.trials == MAX_TRIALS;
    search.t = search.finished ? search.low : next;
    return search;
}

#endif
