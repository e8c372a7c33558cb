/* The fused operations of a Newton step. Each waits for a device once at most. */
#ifndef PDFLOW_NEWTON_OPS_H
#define PDFLOW_NEWTON_OPS_H

#include "term_types.h"

typedef struct Backend Backend;

/* F = shift lambda - z - Ax, and constraint = Ax - b - softness lambda. */
typedef struct {
    int64_t size;
    double shift, softness;
    const double *lambda, *z, *b, *Ax;
    double *F, *constraint;
} NewtonEquation;

typedef struct {
    Magnitudes F, constraint, lambda;
} EquationSizes;

/* Of a prox whose entries are those of x, and then the slacks. */
typedef struct {
    int64_t active;        /* the entries of x where the mask is set */
    Magnitudes diagonal;   /* of the Jacobian, on x */
    double slack_diagonal; /* its largest entry on the slacks */
    ProxNorms norms;
} ProxSurvey;

/* lambda moves along d, and g = A'lambda along w = A'd. */
typedef struct {
    int64_t rows, columns;
    const double *d, *w;
} Direction;

/* The merit's gradient is -unit * descent, and the Newton step is unit * d. */
typedef struct {
    Direction direction;
    const double *descent;
    double unit, beta;
} NewtonLine;

/* Newton's method on the merit's slope, which rises with t, inside a bracket of its zero. */
typedef struct {
    double slope, stiffness; /* <F, d> and beta |d|^2 */
    double length;           /* |d| */
    double t;                /* to try next; once finished, the result */
    double low, high, last_move;
    int32_t trials, finished;
} LineSearch;

typedef struct {
    EquationSizes (*residuals)(Backend *, NewtonEquation);
    /* Also lists the active entries. `work` has one for each of x. */
    ProxSurvey (*survey)(Backend *, int64_t size, int64_t columns, ProxPoint, const double *x,
                         TermJacobian P, int64_t *indices, double *work);
    /* out = beta + theta (s + the slacks' part of p), for the diagonal p of a Jacobian. s is `out`
       on entry if `is_given`, and otherwise the mean of p on x. */
    void (*diagonal)(Backend *, int64_t rows, int64_t columns, const double *p, bool is_given,
                     double beta, double theta, double *out);
    /* The whole search, for terms without blocks. x is the prox at the point; the last two are work
       space. */
    LineSearch (*search)(Backend *, Terms, ProxPoint, const double *x, NewtonLine, double *trial_x,
                         TermJacobian trial_P);
    void (*advance)(Backend *, Direction, double t, double *lambda, double *g);
} NewtonOps;

#endif
