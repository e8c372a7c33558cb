#include "model/functions/smooth.h"
#include "support/vector.h"

static void descend(Smooth *self, double step, const double *x, double *y) {
    vector_scale(self->backend, self->size, 1 - step * self->lipschitz, x, y);
}

Smooth ridge_term(Backend *backend, int64_t size, double rho) {
    return (Smooth){backend, size, rho, rho, descend};
}
