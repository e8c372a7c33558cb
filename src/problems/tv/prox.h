/* The warm-up's iteration as an inexact prox of TV, which goes on from its last multiplier. */
#ifndef PDFLOW_PROBLEMS_TV_PROX_H
#define PDFLOW_PROBLEMS_TV_PROX_H

#include "backend.h"

typedef struct {
    Backend *backend;
    Rof rof;
    RofWarmUp state;
    int64_t iterations; /* since it was posed */
} TvProx;

/* With these bounds on u, which may be infinite. */
void tv_prox_init(TvProx *self, Backend *backend, Grid grid, double lower, double upper);

/* Takes a planar image, which must stay as it is until the next one. The centre and the range are
   roughly those of its pixels. The precision may rise from call to call, but not fall. */
void tv_prox_pose(TvProx *self, const double *image, double rho, double centre, double range,
                  Precision precision);

void tv_prox_iterate(TvProx *self, int64_t count);

/* u = clamp(image + D'lambda / rho). lambda may be NULL, and is stored as a Grid describes. */
void tv_prox_store(TvProx *self, double *u, double *lambda);

/* At this u, or at the prox's own for NULL, where the slack is the prox's duality gap. */
RofSums tv_prox_sums(TvProx *self, const double *u);

#endif
