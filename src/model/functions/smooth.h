/* A smooth convex term h, known by its gradient. */
#ifndef PDFLOW_MODEL_FUNCTIONS_SMOOTH_H
#define PDFLOW_MODEL_FUNCTIONS_SMOOTH_H

#include "backend.h"

typedef struct Smooth Smooth;
struct Smooth {
    Backend *backend;
    int64_t size;
    double lipschitz; /* L */
    double convexity; /* mu */
    /* y = x - step grad h(x) */
    void (*descend)(Smooth *, double step, const double *x, double *y);
};

/* rho/2 |x|^2 */
Smooth ridge_term(Backend *backend, int64_t size, double rho);

#endif
