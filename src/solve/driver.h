/*
 * The one outer loop: step, measure, keep the best point, notice a stall, give the status.
 *
 * A Method makes points, and a Task is the problem that measures them. When a method ends short of
 * a solution, the task may name another.
 */
#ifndef PDFLOW_SOLVE_DRIVER_H
#define PDFLOW_SOLVE_DRIVER_H

#include "solve/verdict.h"

/* In the caller's units. */
typedef struct {
    double *x, *lambda;
} Point;

typedef enum {
    METHOD_GOES_ON,
    METHOD_RESTARTS, /* so its earlier errors say nothing of its progress */
    METHOD_ENDS
} Continuation;

typedef struct Method Method;
struct Method {
    /* Moves on to the next point that is worth a look. False if there is none. NULL for a method
       that has run to its end already, and has only that point to offer. */
    bool (*step)(Method *);
    /* Optional: prepares the next step, given the verdict on the last. */
    Continuation (*adapt)(Method *, const Verdict *);
    int patience; /* steps without a clear improvement that make a stall; 0 for no limit */

    /* A step sets these. */
    Point point;
    /* Of the point's error. The caller's data is read only once this is within the tolerance. */
    double estimate;
    bool is_settled;         /* its active set is that of the step before */
    pdflow_status certified; /* if it has found a certificate that there is no solution */
};

typedef enum {
    POLISH_TO_FINISH, /* in place of the method's remaining steps */
    POLISH_SOLVED,    /* a point that is good enough already */
    POLISH_TO_RESCUE  /* the last point of a method that has given up */
} PolishReason;

typedef struct Task Task;
struct Task {
    /* The method to run first or next; NULL if there is none left. */
    Method *(*next_method)(Task *, const Verdict *best);
    Measurement (*measure)(Task *, Point);
    /* Takes a copy of the best point so far, which has just been measured if at all. */
    void (*keep)(Task *, Point);
    /* Optional: one exact solve on the point's active set. It gives no vectors where that does not
       apply, or would cost more than the reason is worth. */
    Point (*polish)(Task *, Point, PolishReason);
    Point best; /* that copy; before the first, a point to fall back on */
};

Outcome drive(Run *run, Task *task);

#endif
