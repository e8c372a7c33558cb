/*
 * min constant + h(x) + g(x) + r(Ax - b), in the caller's units.
 *
 * With slacks s this is min h(x) + g(x) + r(s) subject to Ax - s = b, so vectors of n + m entries
 * hold x and then s. The x of a Point is such a vector.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_STATED_H
#define PDFLOW_PROBLEMS_GENERAL_STATED_H

#include "model/functions/smooth_term.h"
#include "model/functions/terms.h"
#include "solve/driver.h"

/* What may change between solves, in host memory. */
typedef struct {
    TermTable table;
    const double *b;
    double constant;
} GeneralData;

typedef struct {
    Run *run;
    Pool pool;
    int64_t n, m;
    LinearMap A;
    SmoothTerm h;
    GeneralData data;
    TermsFunction g;
    double *linear, *b;

    /* At the point that was measured last. */
    double *z;         /* x, and then Ax - b */
    double *At_lambda; /* A'lambda, and then -lambda */
    double *work[3];
    double *ray; /* a certificate that there is no solution */
} Stated;

/* Destroy it even after an error. */
void stated_init(Stated *self, Run *run, MapSource A, SmoothSource h, const GeneralData *data);
void stated_destroy(Stated *self);

/* Blocks and custom terms that differ from the first ones are an argument error. */
void stated_update(Stated *self, const GeneralData *data);

/* Zeros. */
Point stated_new_point(const Stated *self);

/* measure.c */

/* The gap is left to the caller. */
Quality stated_measure(Stated *self, Point point);

/* prox(y - g) of the terms without their curvature. It uses work[2]. */
void stated_shrink(Stated *self, const double *y, const double *g, double *out);

#endif
