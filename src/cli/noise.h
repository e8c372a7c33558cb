/* Chooses how hard to denoise a picture whose noise level nobody stated. */
#ifndef PDFLOW_CLI_NOISE_H
#define PDFLOW_CLI_NOISE_H

#include "io/picture.h"
#include "pdflow/pdflow.h"

/* The standard deviation of white Gaussian noise in the picture; 0 if it is mostly flat. */
bool noise_estimate(const double *values, PictureLayout layout, double *sigma, Fault *fault);

/* The rho for this noise, to three digits so that it can be typed back; infinite for none. */
double noise_to_rho(double sigma, PictureLayout layout, pdflow_coupling coupling,
                    pdflow_variation variation);

#endif
