/* The KKT residual, duality gap and error bound of a point of the ROF model. */
#ifndef PDFLOW_PROBLEMS_TV_MEASURE_H
#define PDFLOW_PROBLEMS_TV_MEASURE_H

#include "problems/quality.h"
#include "support/run.h"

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

/* A copy of the best of a method's iterates, with u and lambda stored as a Grid describes. */
typedef struct {
    Run *run;
    const Rof *rof;
    double *u, *lambda;
    RofCandidate candidate;
} RofBest;

/* Starts from a point of any form. Without one, from the image and lambda = 0. */
RofBest rof_best_start(Run *run, const Rof *rof, const RofPoint *point);
/* Keeps the point if it is better. Returns its error, and sets the run's residual. */
double rof_best_offer(RofBest *best, const double *u, double *lambda);

#endif
