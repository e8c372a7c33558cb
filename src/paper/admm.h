/* Accelerated ADMM (Xu) for the ROF model, split as p = Du. */
#ifndef PDFLOW_PAPER_ADMM_H
#define PDFLOW_PAPER_ADMM_H

#include "backend.h"

typedef struct {
    Backend *backend;
    Grid grid;
    AdmmStep at;
    double theta; /* at least |D|^2 */
    int64_t k;
    Poisson *poisson;
} Admm;

/* Starts at the image and lambda = 0. Only the steps need the back end to have an FFT. */
Admm admm_start(Backend *backend, const Rof *rof, double theta);
void admm_step(Admm *self);
/* The iterate stays. */
void admm_stop(Admm *self);

#endif
