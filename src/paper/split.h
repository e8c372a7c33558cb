/* The ROF model in the variables (v, p) of the paper's (73), with v = u - image. */
#ifndef PDFLOW_PAPER_SPLIT_H
#define PDFLOW_PAPER_SPLIT_H

#include "model/operators/operator.h"

/* rho/2 |v|^2 + the sum of the norms of p, for a picture v followed by its differences p. The
   Jacobian is gain I on v, and the identity less the blocks on p. */
typedef struct {
    Function base;
    int64_t size; /* of v */
    ElasticNet ridge;
    Balls balls;
    uint8_t *mask;
} SplitFunction;

Function *split_function(SplitFunction *self, Backend *backend, Grid grid, double rho);

/* (v, p) -> p - Dv. Takes the P of a SplitFunction, and has no diagonal for Jacobi's method. */
typedef struct {
    Operator base;
    Grid grid;
    double *work;
} SplitOperator;

Operator *split_operator(SplitOperator *self, Backend *backend, Grid grid);
SplitMatrix split_matrix(NewtonMatrix J);

#endif
