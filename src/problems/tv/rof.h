/* Total-variation denoising: min TV(u) + rho/2 |u - image|^2. */
#ifndef PDFLOW_PROBLEMS_TV_ROF_H
#define PDFLOW_PROBLEMS_TV_ROF_H

#include "problems/tv/warm_up.h"

/* The caller's problem, in the back end's memory. */
typedef struct {
    Grid grid;
    Picture image;
    Picture weights; /* of one channel; may be without values */
    const double *spacing;
    double rho;
} RofData;

/* The outputs are packed in any order. They are written last, so they may overlap the inputs. An
   image or weights that are out of range are an argument error of the back end. `memory` may be
   NULL. */
Outcome rof_solve(Run *run, const RofData *data, const RofOutputs *outputs, RofMemory *memory);

#endif
