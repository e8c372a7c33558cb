/* A smooth convex term h, known by its gradient. */
#ifndef PDFLOW_MODEL_FUNCTIONS_SMOOTH_H
#define PDFLOW_MODEL_FUNCTIONS_SMOOTH_H

#include "support/vector.h"

typedef struct Smooth Smooth;
struct Smooth {
    Backend *backend;
    int64_t size;
    double lipschitz; /* L */
    double convexity; /* mu */
    /* y = x - step grad h(x) */
    void (*descend)(Smooth *, double step, const double *x, double *y);
};

static inline void ridge_descend(Smooth *self, double step, const double *x, double *y) {
    vector_scale(self->backend, self->size, 1 - step * self->lipschitz, x, y);
}

/* rho/2 |x|^2 */
static inline Smooth ridge_term(Backend *backend, int64_t size, double rho) {
    const Smooth ridge = {backend, size, rho, rho, ridge_descend};
    return ridge;
}

#endif
