/* The KKT residual, duality gap and error bound of a point of the ROF model. */
#ifndef PDFLOW_PROBLEMS_TV_MEASURE_H
#define PDFLOW_PROBLEMS_TV_MEASURE_H

#include "solve/verdict.h"
#include "support/run.h"

typedef struct {
    Measurement measurement;
    /* The parts of the residual, with their rounding errors. Each is the worse of the caller's and
       the normalised problem's. */
    double stationarity;  /* rho (u - image) - D'lambda */
    double alignment;     /* p - shrink(p - lambda) */
    double float32_noise; /* the error that rounding the warm-up to float32 causes */
    double image_unit;    /* what stationarity is divided by */
} RofMeasurement;

RofMeasurement rof_measure(const Run *run, const Rof *rof, RofPoint point);

#endif
