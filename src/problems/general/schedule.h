/* Chooses the scheme, and from step to step its damping and the barrier. */
#ifndef PDFLOW_PROBLEMS_SCHEDULE_H
#define PDFLOW_PROBLEMS_SCHEDULE_H

#include "problems/general/general.h"

/* Of the scaled problem. */
typedef struct {
    double primal, dual, barrier; /* relative; the last is the lack of complementarity */
    double gap;                   /* the objective's error, to first order */

    /* The most that the damping of each side, and the barrier, can be costing in the objective. */
    double primal_drag, dual_drag, barrier_drag;

    /* Once the scaled residuals pass, the caller's residual and relative gap; zero before. */
    double stated;
    double scale;
    double balance;
    double objective; /* the size that the gap is relative to */
} Residuals;

void schedule_start(General *self);
/* One outer iteration. False if the run must stop. */
bool schedule_step(General *self);
/* Prepares the next one. */
void schedule_adapt(General *self, Residuals now);

#endif
