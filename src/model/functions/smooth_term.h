/* The general problem's h. */
#ifndef PDFLOW_MODEL_FUNCTIONS_SMOOTH_TERM_H
#define PDFLOW_MODEL_FUNCTIONS_SMOOTH_TERM_H

#include "model/functions/smooth.h"
#include "model/operators/linear_map.h"

/* As given, but checked. The kind is zero if there is none. */
typedef struct {
    pdflow_smooth given;
    MapSource M;
    const double *data; /* in host memory */
} SmoothSource;

/* In the caller's units. */
typedef struct {
    Backend *backend;
    int64_t size;
    pdflow_smooth given;
    LinearMap M;
    double *data;
    double *image;        /* M x */
    double *terms, *work; /* for its RowSums */
    double lipschitz;     /* once it is known */
} SmoothTerm;

/* Destroy its M even after an error. */
void smooth_term_init(SmoothTerm *self, Pool *pool, int64_t size, SmoothSource source);

/* Returns h(x). */
double smooth_evaluate(const SmoothTerm *self, const double *x, double *gradient);

/* Adds to `sum` a bound on what changes of x up to v make of the gradient, and with `of_data` also
   the terms that the data brings to it. `work` has the size of x. */
void smooth_add_sizes(const SmoothTerm *self, const double *v, bool of_data, double *sum,
                      double *work);

/* The largest curvature at zero, by power iteration, which for all built-in kinds is the largest
   anywhere. If a quadratic h shows a negative one, that is an argument error. */
double smooth_estimate_lipschitz(const SmoothTerm *self);

/* h(origin + unit x) / cost, on a vector that has other entries after x. It raises its L whenever
   the gradients at two points in a row show that to be too low. */
typedef struct {
    Smooth base;
    const SmoothTerm *h;
    double unit, cost;
    const double *origin;
    double *point, *gradient; /* the last evaluation, in the caller's units */
    double *new_point, *new_gradient;
    bool has_evaluated;
} ScaledSmooth;

void scaled_smooth_init(ScaledSmooth *self, const SmoothTerm *h, const double *origin,
                        int64_t size);
void scaled_smooth_set_units(ScaledSmooth *self, double lipschitz, double unit, double cost);

void refuse_nonconvex_quadratic(Backend *backend);

#endif
