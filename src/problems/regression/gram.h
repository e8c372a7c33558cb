/* The Gram matrix B'B of some columns of a dense design, without their means. It lives in host
   memory, and follows the columns as they come and go. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_GRAM_H
#define PDFLOW_PROBLEMS_REGRESSION_GRAM_H

#include "problems/regression/design.h"

/* Start with the first two, and zeros. */
typedef struct {
    Design *A;
    Backend *host;
    Matrix G;            /* both triangles, in float64, with room for `leading` columns */
    bool is_approximate; /* some entries were summed in float32 */
} Gram;

/* Takes in the selected columns that follow those it has, with the rows scaled if scales are given.
   False if they do not fit in memory, or after an error. */
bool gram_extend(Gram *self, Selection columns, const double *row_scales, Precision precision);

/* Keeps only the columns in these places, which ascend. */
void gram_keep(Gram *self, Selection places);

void gram_destroy(Gram *self);

#endif
