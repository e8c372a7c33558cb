/* A term that the caller computes. */
#ifndef PDFLOW_MODEL_FUNCTIONS_CUSTOM_H
#define PDFLOW_MODEL_FUNCTIONS_CUSTOM_H

#include "backend.h"

/* g(unit z) / cost, for the caller's g on the entries from `first` on. */
typedef struct {
    pdflow_term given;
    int64_t first, count;
    double unit, cost;
    bool is_separable; /* its latest Jacobian is diagonal */
} CustomTerm;

/* Every vector here has `count` entries, and so has `work`, unless noted. */

/* x = prox_{theta g}(v), where x may be v. */
void custom_prox(Backend *backend, const CustomTerm *term, double theta, const double *v, double *x,
                 double *work);

/* The prox at one argument. */
typedef struct {
    double theta;
    const double *v, *x;
} CustomPoint;

/* out = P d, by the caller's Jacobian if there is one. */
void custom_derive(Backend *backend, const CustomTerm *term, CustomPoint at, const double *d,
                   double *out, double *work);
void custom_differences(Backend *backend, const CustomTerm *term, CustomPoint at, const double *d,
                        double *out, double *work);

/* Sets the diagonal of P if it has nothing else, and otherwise the mean of its eigenvalues. Here
   `work` has three times the entries. */
void custom_diagonal(Backend *backend, CustomTerm *term, CustomPoint at, double *diagonal,
                     double *work);

/* The caller's g(x), without unit or cost. */
double custom_value(Backend *backend, const CustomTerm *term, const double *x);

#endif
