/* Chooses the scheme, and from step to step its damping and the barrier. */
#ifndef PDFLOW_PROBLEMS_SCHEDULE_H
#define PDFLOW_PROBLEMS_SCHEDULE_H

#include "problems/general/residuals.h"

/* The iterate is set, and so is whether it is warm. */
void schedule_start(General *self);

/* One outer iteration. False if the run must stop. */
bool schedule_step(General *self);

/* Prepares the next one. `stated` is the residual on the caller's data, or 0 if it was not taken.
   True if the flow starts afresh, so that earlier residuals say nothing of its progress. */
bool schedule_adapt(General *self, Residuals now, double stated);

#endif
