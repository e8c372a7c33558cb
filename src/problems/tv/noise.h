/* Chooses how hard to denoise a picture whose noise level nobody stated. */
#ifndef PDFLOW_PROBLEMS_TV_NOISE_H
#define PDFLOW_PROBLEMS_TV_NOISE_H

#include "backend.h"

typedef struct {
    double sigma; /* Of white Gaussian noise; 0 if the picture is mostly flat. */
    /* By what share the typical step between neighbours exceeds the noise's own. */
    double texture;
} Noise;

/* Of a picture in host memory. False if memory runs out. */
bool noise_estimate(Grid grid, Picture image, Noise *noise);

/* To three digits, so that it can be typed back; infinite for no noise. The spacing is by
 * direction. */
double noise_to_rho(Grid grid, const double *spacing, Noise noise);

#endif
