#include "newton/line_search.h"

#include <math.h>

/* A step is taken once this share of the first slope is left. A trial is so much cheaper than a
   Newton system that a nearly exact search pays. */
static const double SLOPE_SHARE = 0.01;
/* After the first few, a move must halve the last, or an exponential would make the search creep.
 */
enum { MAX_TRIALS = 60, FREE_TRIALS = 8 };

Merit line_merit(const Line *line, double t) {
    const LineSums sums = line->f->line(line->f, line->at, line->w, t);
    return (Merit){.change = t * (line->slope + 0.5 * t * line->stiffness) + sums.excess,
                   .slope = line->slope + t * line->stiffness + sums.slope,
                   .curvature = line->stiffness + sums.curvature};
}

/* Steps range over many orders of magnitude, so a wide bracket is split geometrically. */
static double split(double low, double high) {
    if (isinf(high)) {
        return 4 * low;
    }
    return low == 0 ? high / 16 : sqrt(low * high);
}

/* Newton's method on the slope, which rises with t, inside a bracket of its zero. */
double line_minimise(const Line *line) {
    double low = 0, high = INFINITY, t = 1, last_move = INFINITY;
    for (int trial = 0; trial < MAX_TRIALS && line->slope < 0; trial++) {
        const Merit merit = line_merit(line, t);
        if (fabs(merit.slope) <= -SLOPE_SHARE * line->slope && merit.change < 0) {
            return t;
        }
        if (merit.slope < 0) {
            low = t;
        } else {
            high = t;
        }
        double next = t - merit.slope / merit.curvature;
        if (!(next > low && next < high && fabs(next - t) < last_move)) {
            next = split(low, high);
        }
        last_move = fabs(next - t) / (trial < FREE_TRIALS ? 1 : 2);
        t = next;
    }
    return low;
}

static bool gains_enough(const Line *line, Armijo rule, double exponent) {
    const double t = pow(rule.delta, exponent);
    return line_merit(line, t).change <= rule.nu * t * line->slope;
}

/* The merit is convex, so all steps below some length pass. Doubling and bisecting the exponent
   finds the same step as counting it up, in far fewer trials. */
double line_backtrack(const Line *line, Armijo rule) {
    const double shortest_step = 1e-30;
    double fails = -1, passes = 0;
    while (!(line->slope < 0 && gains_enough(line, rule, passes))) {
        if (pow(rule.delta, passes) < shortest_step) {
            return 0;
        }
        fails = passes;
        passes = 2 * passes + 1;
    }
    for (int trial = 0; trial < MAX_TRIALS && passes - fails > 1; trial++) {
        const double middle = floor((fails + passes) / 2);
        *(gains_enough(line, rule, middle) ? &passes : &fails) = middle;
    }
    return pow(rule.delta, passes);
}
