/* A regression's data, and all that is known at one point x. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_FIT_H
#define PDFLOW_PROBLEMS_REGRESSION_FIT_H

#include "problems/regression/design.h"
#include "problems/regression/penalty.h"
#include "solve/verdict.h"

/* It is borrowed. */
typedef struct {
    DesignSource A;
    const double *b; /* or the labels, in host memory */
    Penalty penalty;
    double constant;
    bool is_logistic;
    bool has_intercept; /* only with squares */
    bool loss_is_h;     /* and not a term on the rows; the KKT residual's unit differs */
} RegressionData;

typedef struct {
    Run *run;
    Backend *host;
    Pool pool;
    RegressionData data;
    Design A;
    double *group_norms; /* the Frobenius norm of each group's columns */
    double first_loss, first_intercept, *first_gradient; /* at zero */

    double *x;
    double loss, intercept;
    double *derivatives;     /* of the loss, for each row: for squares, the residual */
    double *root_curvatures; /* of the logistic loss */
    double derivative_norm;

    /* For each group, its gradient's dual norm, or only a bound on that if it was screened out. */
    double *dual_norms;
    bool *is_screened;
    /* For each column of the other groups. */
    double *gradient;
    double *forces; /* the sum of the magnitudes in its entry of the gradient */
    double *floors; /* what rounding allows for that entry */

    double passes; /* over A that screening has not saved, so far or as expected */
    double *last_derivatives, *row_terms;
    int64_t *indices;
} Fit;

/* Evaluates it at zero. Free its pool even after an error. */
void fit_init(Fit *self, Run *run, Backend *host, const RegressionData *data);

/* Evaluates it at its x. Groups that are proven to stay at zero are screened out, unless they are
   marked as needed. Without marks, none is. */
void fit_evaluate(Fit *self, const bool *is_needed);

/* Evaluates all but the derivatives from the Gram matrix of all columns, in that order. False if
   its rounding errors could show at the tolerance; the fit must then be evaluated otherwise. */
bool fit_evaluate_by_gram(Fit *self, Matrix gram, const int64_t *columns);

/* measure.c: these read no data, but only what was evaluated. */

Measurement fit_measure(const Fit *self);
/* What the KKT residual is relative to. */
double fit_kkt_unit(const Fit *self);

#endif
