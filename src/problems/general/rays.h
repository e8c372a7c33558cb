/*
 * Without a solution a method runs off along a ray: the multiplier if the problem is infeasible,
 * and x if it is unbounded. A step that looks like one on the scaled problem is checked on the
 * caller's data.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_RAYS_H
#define PDFLOW_PROBLEMS_GENERAL_RAYS_H

#include "problems/general/presolve.h"
#include "problems/general/scaled.h"

typedef struct {
    Point iterate, step; /* of the scaled problem */
    Point restored;
    double primal, dual; /* its relative residuals */
} RayHints;

typedef struct {
    Scaled *scaled;
    Presolve *presolve;
    double last_primal, last_dual;
    /* The objective falls along a ray. That makes the problem unbounded once a point is feasible.
     */
    bool has_descent;
} Rays;

/* What is certified after this step, if anything. */
pdflow_status rays_look(Rays *self, RayHints now);

#endif
