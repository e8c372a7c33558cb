/* Runs the methods for the ROF model on the driver. */
#ifndef PDFLOW_PROBLEMS_TV_TASK_H
#define PDFLOW_PROBLEMS_TV_TASK_H

#include "problems/tv/warm_up.h"

/* The best point stays in the back end. A float32 image is widened if a method needs that. `memory`
   may be NULL. */
Outcome rof_minimise(Run *run, Rof *rof, RofMemory *memory, RofPoint *best);

#endif
