/* A matrix as an operator: (x, s) -> Ax - s, where an equation is a row whose slack is bound to
   zero, or x -> Ax alone. */
#ifndef PDFLOW_MODEL_OPERATORS_MATRIX_H
#define PDFLOW_MODEL_OPERATORS_MATRIX_H

#include "model/operators/linear_map.h"
#include "model/operators/operator.h"

typedef struct {
    Operator base;
    const LinearMap *A;
    double *work[2];
} MatrixOperator;

/* A dense A is column-major. Without slacks it must be dense, and P must have a gain. */
Operator *matrix_operator(MatrixOperator *self, const LinearMap *A, bool has_slacks);

#endif
