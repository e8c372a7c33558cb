/* The methods run on a reduced problem, whose points and rays are mapped back to the caller's
   problem and judged there. */
#ifndef PDFLOW_PROBLEMS_GENERAL_PRESOLVE_H
#define PDFLOW_PROBLEMS_GENERAL_PRESOLVE_H

#include "problems/general/reduction.h"

typedef struct {
    Stated given;
    Stated *reduced; /* NULL where there is no presolve. It borrows the given h. */
    Reduction reduction;
    int mark;
    Point point;       /* the last that was mapped back */
    double *shape, *z; /* in host memory, like the next three */
    double *lambda, *force, *staging;
} Presolve;

/* If the problem has reductions, it moves to `given` and the reduced one takes its place. */
void presolve_init(Presolve *self, Stated *stated);
/* Destroys the reduced problem, and moves the given one back. Takes a zeroed struct too. */
void presolve_destroy(Presolve *self);

/* These two return true if the reduced matrix changes. Then call presolve_restate, once all that
   was built on the reduced problem is destroyed. */
bool presolve_update(Presolve *self, const GeneralData *data);
bool presolve_undo(Presolve *self);
void presolve_restate(Presolve *self);

/* postsolve.c */

/* Extends the reduced problem's shape, in host memory, to the given one. */
void postsolve_shape(Presolve *self, const double *shape);
Point postsolve_point(Presolve *self, Point point);
/* As stated_certify, for the reduced problem's ray. */
bool postsolve_certify(Presolve *self, pdflow_status status, const double *x);

#endif
