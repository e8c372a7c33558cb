/* What seeded probes at zero show of the curvature of an h that is not lifted. */
#ifndef PDFLOW_MODEL_FUNCTIONS_CURVATURE_H
#define PDFLOW_MODEL_FUNCTIONS_CURVATURE_H

#include "model/functions/smooth_term.h"

/* Sets h's column sizes, and copies them to `sizes`, in host memory. False if they are so alike
   that scaling by them would only add their noise. */
bool curvature_find_sizes(SmoothTerm *h, double *sizes);

/* Then sets its L and mu for the variables x / shape. The largest curvature at zero is the largest
   anywhere for all built-in kinds. With `checks_convexity`, a negative one is an argument error. */
void curvature_find_bounds(SmoothTerm *h, const double *shape, bool checks_convexity);

#endif
