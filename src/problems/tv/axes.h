/* Puts the axes of a denoising problem in the order that is quickest to solve. */
#ifndef PDFLOW_PROBLEMS_TV_AXES_H
#define PDFLOW_PROBLEMS_TV_AXES_H

#include "types.h"

/* The caller's arrays, seen along some order of their axes. */
typedef struct {
    Grid grid;
    Picture image;
    RofOutputs outputs;
} RofView;

/* The same problem with long rows. A volume with a side of 1 becomes flat, and the part of lambda
   across that side, which is zero, is left in DIRECTION_BACK. A signal becomes an isotropic row. */
RofView rof_arrange(RofView view);

#endif
