/* Deblurring, inpainting and reconstruction: min |Ku - data|^2 / 2 + weight TV(u). */
#ifndef PDFLOW_PROBLEMS_RESTORE_RESTORE_H
#define PDFLOW_PROBLEMS_RESTORE_RESTORE_H

#include "model/operators/linear_map.h"
#include "problems/restore/psf.h"
#include "solve/verdict.h"

/* As the caller has it, but checked and in host memory. */
typedef struct {
    Grid grid;
    const double *data;
    const uint8_t *mask;     /* or NULL */
    Psf psf;                 /* without values if there is none */
    const MapSource *matrix; /* or NULL */
    double weight, noise;    /* zero where they are to be chosen */
    double lower, upper;
} RestoreInput;

/* u is in the back end's memory, with its channels interleaved. It is written last. */
Outcome restore_solve(Run *run, Pool *pool, const RestoreInput *input, double *u);

#endif
