/* Accelerated primal-dual hybrid gradient (Chambolle and Pock) for the ROF model. */
#ifndef PDFLOW_PAPER_PDHG_H
#define PDFLOW_PAPER_PDHG_H

#include "backend.h"

/* Starts at the image and lambda = 0. */
PdhgStep pdhg_start(Backend *backend, const Rof *rof, double first_tau);
void pdhg_step(Backend *backend, Grid grid, PdhgStep *state);

#endif
