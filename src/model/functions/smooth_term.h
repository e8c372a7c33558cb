/* The general problem's h. */
#ifndef PDFLOW_MODEL_FUNCTIONS_SMOOTH_TERM_H
#define PDFLOW_MODEL_FUNCTIONS_SMOOTH_TERM_H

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

    /* These are known only if it is not lifted; see curvature.h. */
    double *column_sizes; /* about the roots of the Hessian's diagonal, and positive */
    bool is_flat;         /* so those mean nothing */
    double lipschitz, convexity;
} SmoothTerm;

/* Destroy its M even after an error. */
void smooth_term_init(SmoothTerm *self, Pool *pool, int64_t size, SmoothSource source);

/* Returns h(x). */
double smooth_evaluate(const SmoothTerm *self, const double *x, double *gradient);

static inline bool smooth_has_hessian(const SmoothTerm *self) {
    return self->given.kind != PDFLOW_SMOOTH_CUSTOM || self->given.hessian_product;
}

/* out = the Hessian at x times d, where x is the point that was evaluated last. */
void smooth_hessian_product(const SmoothTerm *self, const double *x, const double *d, double *out);

/* Adds to `sum` a bound on what changes of x up to v make of the gradient, and with `of_data` also
   the terms that the data brings to it. `work` has the size of x. */
void smooth_add_sizes(const SmoothTerm *self, const double *v, bool of_data, double *sum,
                      double *work);

void refuse_nonconvex_quadratic(Backend *backend);

#endif
