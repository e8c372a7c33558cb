/* A coarse-to-fine start for the warm-up. */
#ifndef PDFLOW_PROBLEMS_TV_COARSE_H
#define PDFLOW_PROBLEMS_TV_COARSE_H

#include "support/run.h"

/* Moves a state that stands at zero to the interpolated multiplier of the halved problem, where the
   smoothing is strong enough for that to pay. */
void start_from_coarse(Run *run, const Rof *rof, RofWarmUp *state);

#endif
