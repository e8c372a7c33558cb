/* Scales a matrix until its rows have norm 1 and its columns are alike. */
#ifndef PDFLOW_PROBLEMS_EQUILIBRATE_H
#define PDFLOW_PROBLEMS_EQUILIBRATE_H

#include "model/functions/terms.h"
#include "model/operators/linear_map.h"

/* The entries of a block or a custom term must share their scale, for it to keep its form. */
typedef struct {
    const TermTable *table;
    bool all_of_x;
    /* Like an LP, whose entries differ by their units. Those of a measurement matrix differ by
       chance, and its smallest ones would mislead a geometric mean. */
    bool is_model;
} Ties;

/* Makes the scaled copy, in the pool. `shape` receives the factor of each column, and then the
   divisor of each row. Destroy the copy even after an error. */
void equilibrate(LinearMap *scaled, Pool *pool, MapSource A, Ties ties, double *shape);

#endif
