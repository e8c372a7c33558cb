/* The general problem as a Task. Where a method ends short of a solution, another one solves for a
   correction, with the origin and the units of its last point. */
#ifndef PDFLOW_PROBLEMS_GENERAL_GENERAL_H
#define PDFLOW_PROBLEMS_GENERAL_GENERAL_H

#include "problems/general/barrier.h"
#include "problems/general/flow_method.h"
#include "problems/general/polish.h"
#include "problems/general/presolve.h"

typedef struct {
    Task base;
    Backend *host; /* a CPU back end for factorisations, which may be the run's own */
    Stated stated; /* after a presolve, the reduced problem */
    Presolve presolve;
    bool is_warm;   /* the best point is an earlier solve's */
    bool has_proof; /* of its gap */
    bool is_stale;  /* an error has left the presolve's new problem unscaled */

    /* These live as long as the scaled problem, and are built when they are first needed. */
    Scaled scaled;
    Point point;
    Rays rays;
    FlowMethod flow;
    Saddle saddle;
    BarrierMethod barrier;
    Polish polish;

    Method *method; /* that has run last */
    Method reuse;   /* offers the old point, which the driver polishes for the new data */
    int corrections;
    double last_error;
} General;

/* States the problem. Destroy it even after an error. */
void general_init(General *self, Run *run, Backend *host, MapSource A, SmoothSource h,
                  const GeneralData *data);
void general_destroy(General *self);

/* Gives the scaled problem its matrix, anew if it has one. */
void general_scale(General *self, ScaledForm form);
/* Then makes it ready to be solved. */
void general_assemble(General *self);
/* Presolves it, and does both in the form that suits the terms. */
void general_prepare(General *self);

/* Blocks and custom terms that differ from the first ones are an argument error. */
void general_update(General *self, const GeneralData *data);

/* The hook, for a task that builds on this one. */
Method *general_next_method(Task *task, const Verdict *best);

/* The problem as the caller gave it. */
static inline Stated *general_given(General *self) {
    return self->presolve.reduced ? &self->presolve.given : &self->stated;
}

/* Points `result` at the given problem's x and lambda, or at a certificate in the place of one. */
Outcome general_solve(General *self, Point *result);

#endif
