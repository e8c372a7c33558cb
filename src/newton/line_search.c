#include "newton/line_search.h"

#include <math.h>

Merit line_merit(const Line *line, double t) {
    return merit_of(line->slope, line->stiffness, t, line->f->line(line->f, line->at, line->w, t));
}

double line_minimise(const Line *line) {
    LineSearch search = search_start(line->slope, line->stiffness, 0, 1);
    while (!search.finished) {
        search = search_next(search, line->f->line(line->f, line->at, line->w, search.t));
    }
    return search.t;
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
