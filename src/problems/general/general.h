/*
 * min constant + h(x) + g(x) + r(Ax - b).
 *
 * With slacks s this is min h(x) + g(x) + r(s) subject to Ax - s = b, so vectors of n + m entries
 * hold x and then s. The flow runs on a scaled form of that. A quadratic or least-squares h may be
 * lifted into it, as further rows whose slacks cost s^2 / 2, so that Newton's method sees all of
 * it.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_H
#define PDFLOW_PROBLEMS_GENERAL_H

#include "linsys/normal_solver.h"
#include "model/functions/barrier.h"
#include "model/functions/smooth_term.h"
#include "solve/flow.h"
#include "solve/verdict.h"

/* What may change between solves, in host memory. */
typedef struct {
    TermTable table;
    const double *b;
    double constant;
} GeneralData;

/* The problem in the caller's units, and the latest point that was judged in them. */
typedef struct {
    TermsFunction g;
    SmoothTerm h;
    double *linear, *b;
    double constant;
    double *z, *lambda;
    double *pull; /* A'lambda, and then -lambda */
} Stated;

/* The scaled problem has z / unit for z, and the objective over `cost`. */
typedef struct {
    LinearMap A;
    TermsFunction g;
    BarrierFunction barrier;
    int64_t bounds; /* that a barrier would round off; 0 where none applies */
    SlackOperator slack;
    ScaledSmooth h;
    double *linear, *b, *unit;
    double size, cost;  /* the units are `size` times the shape */
    double *shape;      /* in host memory, as are the next two */
    double *h_diagonal; /* what a lifted h adds to the curvatures of x */
    double *lifted_b;
} Scaled;

typedef struct {
    double *z, *lambda;
} Pair;

typedef struct {
    Run *run;
    Pool pool;
    int64_t n, m;
    Stated stated;
    Scaled scaled;
    bool steps_on_h; /* there is an h, and it is not lifted */
    double lipschitz;

    NormalSolver solver;
    Flow flow;
    double centring;         /* how closely a barrier's path is followed */
    bool awaits_feasibility; /* x is running off, and must not outgrow the constraint's accuracy */
    Smooth no_h;
    Pair best, previous;
    double *ray;  /* the best certificate so far, in the caller's units */
    bool is_warm; /* `best` is from an earlier solve */
    double *work[3];
} General;

/* `host` is a CPU back end, and may be the run's own. Destroy it even after an error. */
void general_init(General *self, Run *run, Backend *host, MapSource A, SmoothSource h,
                  const GeneralData *data);
void general_destroy(General *self);

/* Blocks and custom terms that differ from the first ones are an argument error. */
void general_update(General *self, const GeneralData *data);

/* Leaves x, or a ray, in stated.z and the multiplier in stated.lambda. */
Outcome general_solve(General *self);

#endif
