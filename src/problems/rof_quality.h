/* The KKT residual, duality gap and error bound of a point of the ROF model. */
#ifndef PDFLOW_PROBLEMS_ROF_QUALITY_H
#define PDFLOW_PROBLEMS_ROF_QUALITY_H

#include "backend.h"
#include "problems/quality.h"

typedef struct {
    RofPoint point;
    Quality quality;
    /* Each of these is the worse of the caller's and the normalised problem's. */
    double error;         /* the KKT residual; solved if within the tolerance */
    double stationarity;  /* its part rho (u - image) - D'lambda */
    double alignment;     /* its part p - shrink(p - lambda) */
    double float32_noise; /* the alignment that rounding the warm-up to float32 causes */
    double image_unit;    /* what stationarity is divided by */
} RofCandidate;

RofCandidate rof_certify(Backend *backend, const Rof *rof, RofPoint point);

#endif
