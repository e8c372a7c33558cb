/*
 * A relaxed primal-dual method with the misfit in the dual and TV in the prox:
 *
 *     v  = the prox of tau (weight TV + bounds) at u - tau K'y
 *     y+ = y + (I + M)^-1 (K (2v - u) - b - y),    for an M >= tau K K'
 *     (u, y) move RELAXATION times the way to (v, y+)
 *
 * With M = tau K K', as for a mask, this is the Douglas-Rachford method. For a sparse K, M is that
 * of symmetric over-relaxation, and otherwise tau |K|^2 I.
 */
#ifndef PDFLOW_PROBLEMS_RESTORE_SPLITTING_H
#define PDFLOW_PROBLEMS_RESTORE_SPLITTING_H

#include "problems/restore/survey.h"
#include "problems/tv/prox.h"
#include "solve/driver.h"

/* The parts of the estimate of objective(v) - optimum. */
typedef struct {
    double lag;      /* |Kv - b - y+|^2 / 2: the dual is behind */
    double slack;    /* the prox is inexact */
    double movement; /* v is not stationary; only this part is not exact */
} GapParts;

typedef struct {
    double iterations;
    double r_norm; /* of the residual of stationarity */
} Look;

typedef struct {
    Method base;
    Run *run;
    const Restoring *problem;
    Survey survey;
    TvProx prox;
    double *u, *v, *y, *Kt_y;
    double *image;      /* of the prox */
    double *dy, *Kt_dy; /* y+ - y and its product, both over dual_step */
    double dual_step;

    double curvature; /* what M is taken to be, over tau */
    double spread;    /* of the pixels about their channel's level */
    double tau;
    double balance; /* the factor on tau that the run has found */
    int row_order;  /* changes only at a look, as tau does, since it changes M */
    int64_t prox_iterations;
    Precision precision;
    int64_t next_look, next_balance;

    Look earlier, later;
    GapParts gap;
    Measurement measurement; /* of v */
} Splitting;

/* Takes over `start`, and `v` for its points. */
Method *splitting_method(Splitting *self, Run *run, const Restoring *problem, Survey survey,
                         double *start, double *v);

/* Of a point with that objective and that gap. */
Measurement restoring_measurement(Survey survey, double objective, double gap, bool is_proven);

#endif
