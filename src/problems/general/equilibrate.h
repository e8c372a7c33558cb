/* Scales a matrix until its rows have norm 1 and its columns are alike. */
#ifndef PDFLOW_PROBLEMS_EQUILIBRATE_H
#define PDFLOW_PROBLEMS_EQUILIBRATE_H

#include "model/linear_map.h"
#include "model/terms_function.h"

/* Entries of (x, s) that must share their scale, for a term to keep its form. */
typedef struct {
    const TermTable *table;
    bool all_of_x;
} Ties;

/* Makes the scaled copy, in the pool. `shape` receives the factor of each column, and then the
   divisor of each row. Destroy the copy even after an error. */
void equilibrate(LinearMap *scaled, Pool *pool, MapSource A, Ties ties, double *shape);

#endif
