/* Setting up and running the warm-up's iteration. */
#ifndef PDFLOW_PROBLEMS_TV_ITERATION_H
#define PDFLOW_PROBLEMS_TV_ITERATION_H

#include "support/run.h"

/* The least precision that can square the problem's radius. */
Precision iteration_precision(const Rof *rof);

/* A new state, at zero or where a float32 one stands. */
RofWarmUp iteration_start(Backend *backend, const Rof *rof, Precision precision,
                          const RofWarmUp *previous);

/* Gives a state a new image and rho, and RofOps.restart's multiplier. */
void iteration_restart(Backend *backend, const Rof *rof, DualField from, bool is_coarse,
                       RofWarmUp *state);

/* The back ends take several iterations in one pass. This rounds up to whole passes. */
int64_t iteration_batches(const Backend *backend, double iterations);

/* Counts `done` up to `end`, or until the run is stopped. The momentum is that of `head_start` more
   iterations. */
void iteration_advance(Run *run, const Rof *rof, RofWarmUp *state, int64_t head_start,
                       int64_t *done, int64_t end);

#endif
