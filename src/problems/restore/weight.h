/* Chooses the weight of TV for data whose owner gave none. */
#ifndef PDFLOW_PROBLEMS_RESTORE_WEIGHT_H
#define PDFLOW_PROBLEMS_RESTORE_WEIGHT_H

#include "problems/restore/survey.h"

/* The standard deviation of white noise in planar data of this shape. The data and `known`, which
   may be NULL, are in host memory. */
double restoring_noise(Pool *pool, Grid shape, const double *data, const uint8_t *known);

/* About the weight that gives the best PSNR. */
double restoring_weight(const Restoring *problem, Survey survey, double noise);

#endif
