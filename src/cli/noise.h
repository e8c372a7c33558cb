/* Chooses how hard to denoise a picture whose noise level nobody stated. */
#ifndef PDFLOW_CLI_NOISE_H
#define PDFLOW_CLI_NOISE_H

#include "io/array.h"

/* The standard deviation of white Gaussian noise in the picture; 0 if it is mostly flat. */
bool noise_estimate(const Array *picture, double *sigma, Fault *fault);

/* The rho for this noise, to three digits so that it can be typed back; infinite for none. */
double noise_to_rho(double sigma, int64_t coupled_channels);

#endif
