/*
 * Without a solution the flow runs off along a ray: the multiplier if the problem is infeasible,
 * and x if it is unbounded. These functions test the last step for being one.
 *
 * A step's certificate residual is the part of it that is no certificate, over what it proves. A
 * solution would have to be that many times smaller than 1 over the iterate.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_RAYS_H
#define PDFLOW_PROBLEMS_GENERAL_RAYS_H

#include "problems/general/scaled.h"

typedef struct {
    Point iterate, previous; /* of the scaled problem */
    double primal, dual;     /* its relative residuals */
    bool is_eager;           /* a test is cheap beside a step */
    bool is_stuck;
} RayHints;

typedef struct {
    Scaled *scaled;
    RayHints last;
    bool was_feasible;
    bool awaits_feasibility; /* x is running off, and must not outgrow the constraint's accuracy */
} Rays;

Rays rays_start(Scaled *scaled);

/* What the last step certifies, if anything. The certificate is then the stated ray. */
pdflow_status rays_look(Rays *self, RayHints now);

#endif
