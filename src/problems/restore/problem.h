/* The restoring problem as the solver holds it. */
#ifndef PDFLOW_PROBLEMS_RESTORE_PROBLEM_H
#define PDFLOW_PROBLEMS_RESTORE_PROBLEM_H

#include "problems/restore/degradation.h"

/* min |Ku - b|^2 / 2 + weight TV(u) subject to lower <= u <= upper, over the known rows. */
typedef struct {
    Backend *backend;
    Grid grid;
    Degradation K;
    const double *b;      /* zero in the unknown rows */
    const uint8_t *known; /* NULL if all are */
    double weight;
    double lower, upper;
} Restoring;

/* out = a - scale b in the known rows, and zero in the others. Returns |out|^2. */
static inline double restoring_difference(const Restoring *self, const double *a, double scale,
                                          const double *b, double *out) {
    return self->backend->restore.misfit(self->backend, self->K.rows, self->known, a, scale, b,
                                         out);
}

/* out = Ku in the known rows, and zero in the others. Returns |out|^2. */
static inline double restoring_product(const Restoring *self, const double *u, double *out) {
    degradation_apply(&self->K, u, out);
    return restoring_difference(self, out, 0, out, out);
}

/* out = Ku - b likewise. */
static inline double restoring_residual(const Restoring *self, const double *u, double *out) {
    degradation_apply(&self->K, u, out);
    return restoring_difference(self, out, 1, self->b, out);
}

#endif
