/* min h(x) + f(x) subject to Ax = b. */
#ifndef PDFLOW_MODEL_MODEL_H
#define PDFLOW_MODEL_MODEL_H

#include "model/functions/smooth.h"
#include "model/operators/operator.h"

typedef struct {
    double beta;  /* damps the multiplier */
    double gamma; /* damps x */
} Damping;

typedef struct {
    Function *f;
    Smooth *h; /* for the schemes that take gradient steps */
    const Operator *A;
    const double *b;

    /* If positive, the constraint is Ax - b = softness lambda: the optimality condition of the
       penalty |Ax - b|^2 / (2 softness). */
    double softness;

    /* The constraint's residual is measured against primal_unit, and that of stationarity against
       dual_unit + |A'lambda|. */
    double primal_unit;
    double dual_unit;
} Model;

#endif
