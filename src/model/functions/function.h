/* A convex function, known by its proximal map. */
#ifndef PDFLOW_MODEL_FUNCTIONS_FUNCTION_H
#define PDFLOW_MODEL_FUNCTIONS_FUNCTION_H

#include "backend.h"

/* A generalised derivative P of the prox. It is either gain * diag(mask) or made of blocks; an
   assembly pairs each function with an operator that knows its kind. */
typedef struct {
    double gain;
    uint8_t *mask;
    Selection active; /* where the mask is set; x is zero elsewhere */
    BallBlocks blocks;
} ProxJacobian;

typedef struct Function Function;
struct Function {
    Backend *backend;
    double convexity;      /* mu */
    ProxJacobian jacobian; /* at the last prox */

    /* x = prox_{theta f}(y - theta g) */
    ProxNorms (*prox)(Function *, ProxPoint, double *x);
    LineSums (*line)(const Function *, ProxPoint, const double *w, double t);
    /* Optional: sees each Newton direction, as w = A'd, before the step from x is taken. */
    void (*anticipate)(Function *, double theta, const double *x, const double *w);
};

/* weight |x|_1 + rho/2 |x|^2 */
typedef struct {
    Function base;
    int64_t size;
    ElasticNet terms;
    int64_t *indices;
} ElasticFunction;

Function *elastic_function(ElasticFunction *self, Backend *backend, int64_t size, ElasticNet terms);

/* The indicator of a product of unit balls. */
typedef struct {
    Function base;
    Balls balls;
} BallsFunction;

/* `start` is a first guess of the solution, inside the balls. */
Function *balls_function(BallsFunction *self, Backend *backend, Balls balls, const double *start);

#endif
