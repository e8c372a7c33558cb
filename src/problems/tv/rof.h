/* Total-variation denoising: min TV(u) + rho/2 |u - image|^2. */
#ifndef PDFLOW_PROBLEMS_TV_ROF_H
#define PDFLOW_PROBLEMS_TV_ROF_H

#include "solve/verdict.h"
#include "support/run.h"

/* The outputs are packed in any order. They are written last, so they may overlap the image. An
   image that is not finite is an argument error of the back end. */
Outcome rof_solve(Run *run, Grid grid, Picture image, double rho, RofOutputs outputs);

#endif
