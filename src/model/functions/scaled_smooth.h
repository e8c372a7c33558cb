/* h(origin + unit x) / cost, on a vector that has other entries after x. */
#ifndef PDFLOW_MODEL_FUNCTIONS_SCALED_SMOOTH_H
#define PDFLOW_MODEL_FUNCTIONS_SCALED_SMOOTH_H

#include "model/functions/smooth.h"
#include "model/functions/smooth_term.h"

/* Its gradient steps raise L whenever the gradients at two points in a row show that to be too
   low. */
typedef struct {
    Smooth base;
    const SmoothTerm *h;
    const double *origin, *unit;
    double cost;
    double *at;               /* the last evaluation, in the caller's units */
    double *point, *gradient; /* of the last gradient step */
    double *work[2];
    bool has_stepped;
} ScaledSmooth;

void scaled_smooth_init(ScaledSmooth *self, const SmoothTerm *h, const double *origin,
                        const double *unit, int64_t size);
/* Once the unit is `size` times the shape in which h has its L and mu. */
void scaled_smooth_set_units(ScaledSmooth *self, double size, double cost);

/* Returns the value. */
double scaled_smooth_gradient(ScaledSmooth *self, const double *x, double *gradient);
/* These two are at the point of the last gradient: out = the Hessian times d, and an estimate of
   its diagonal. */
void scaled_smooth_hessian(ScaledSmooth *self, const double *d, double *out);
void scaled_smooth_diagonal(ScaledSmooth *self, double *out, double *work);

#endif
