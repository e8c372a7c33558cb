/* Scales a matrix until its rows have norm 1 and its columns are alike. */
#ifndef PDFLOW_PROBLEMS_EQUILIBRATE_H
#define PDFLOW_PROBLEMS_EQUILIBRATE_H

#include "model/functions/terms.h"
#include "model/operators/linear_map.h"

/* The entries of a block or a custom term must share their scale, for it to keep its form. */
typedef struct {
    const TermTable *table;
    bool all_of_x; /* share one factor, apart from `columns` */
    /* Like an LP, whose entries differ by their units. Those of a measurement matrix differ by
       chance, and its smallest ones would mislead a geometric mean. */
    bool is_model;
    bool keeps_columns;    /* of a dense matrix, unless their norms are far apart */
    const double *columns; /* if given, the sizes by which they are divided first */
} Ties;

/* Makes a scaled copy, in the pool, that lives no longer than A. A dense one is column-major, in
   that precision. `shape` receives the factor of each column, and then the divisor of each row. */
LinearMap equilibrate(Pool *pool, const LinearMap *A, Ties ties, Precision precision,
                      double *shape);

#endif
