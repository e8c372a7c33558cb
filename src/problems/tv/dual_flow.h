/* Finishes the ROF model with Newton steps. */
#ifndef PDFLOW_PROBLEMS_TV_DUAL_FLOW_H
#define PDFLOW_PROBLEMS_TV_DUAL_FLOW_H

#include "problems/tv/warm_up.h"

/* The cost of one step in float64 warm-up iterations; infinite if memory does not allow any. */
double rof_newton_step_cost(Run *run, Grid grid);

/* Goes on from the warm-up, whose state it releases, and returns the best point of both. */
RofCandidate rof_newton(Run *run, const Rof *rof, const WarmUpResult *warm_up);

#endif
