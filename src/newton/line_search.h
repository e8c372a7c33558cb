/* Line search on the convex merit function whose gradient is F. */
#ifndef PDFLOW_NEWTON_LINE_SEARCH_H
#define PDFLOW_NEWTON_LINE_SEARCH_H

#include "math/line_search.h"
#include "model/functions/function.h"

/* The merit along lambda + t d. With w = A'd known, a point on it costs no product with A. */
typedef struct {
    const Function *f;
    ProxPoint at;
    const double *w;
    double slope;     /* <F, d> */
    double stiffness; /* beta |d|^2 */
} Line;

Merit line_merit(const Line *line, double t);

/* A step close to the minimiser that lowers the merit; 0 if rounding hides every such step. */
double line_minimise(const Line *line);

typedef struct {
    double nu, delta;
} Armijo;

/* The longest of the steps 1, delta, delta^2, ... that gains nu of what its slope promises; 0 if
   rounding hides every such step. */
double line_backtrack(const Line *line, Armijo rule);

#endif
