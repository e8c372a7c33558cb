/* The KKT residual and duality gap of min weight |x|_1 + rho/2 |x|^2 subject to Ax = b. */
#ifndef PDFLOW_PROBLEMS_RECOVERY_L1_QUALITY_H
#define PDFLOW_PROBLEMS_RECOVERY_L1_QUALITY_H

#include "newton/newton.h"
#include "solve/verdict.h"

typedef struct {
    Backend *backend;
    int64_t columns;
    double *row_work;
    double *column_work[2];
    uint8_t *mask;
} L1Gauge;

/* Serves any problem with these columns and at most these rows. */
L1Gauge l1_gauge(Backend *backend, int64_t rows, int64_t columns);

Quality l1_quality(const L1Gauge *gauge, ElasticNet f, int64_t rows, const double *b,
                   Iterate point);

/* The caller's x is `x` times the normalised one, whose non-zeros are of order 1. The objective is
   divided by both units, which makes the two weights of f add up to 1. */
typedef struct {
    ElasticNet f;
    double x, lambda;
} L1Units;

/* For a matrix with unit rows. Divides b by the unit of x. */
L1Units l1_normalise(Backend *backend, int64_t rows, int64_t columns, double *b, double rho);

#endif
