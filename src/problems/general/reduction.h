/*
 * The presolve's reductions, in host memory. Fixed variables leave the rows. A row that is then
 * empty or without limits is dropped, one with a single entry becomes bounds on that variable, and
 * a multiple of another row tightens that one's limits. The variables stay as they are.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_REDUCTION_H
#define PDFLOW_PROBLEMS_GENERAL_REDUCTION_H

#include "problems/general/stated.h"

/* A row that has become limits on an entry of z, of which it is `factor` times. */
typedef struct {
    int64_t row, entry;
    double factor;
} Merger;

/* Rows and entries have the caller's numbers. */
typedef struct {
    Pool pool;
    int64_t *kept; /* the rows that are left */
    int64_t kept_count;
    uint8_t *is_fixed; /* for each column that has left the rows */
    int64_t fixed_count;
    Merger *mergers; /* in the order in which they were made */
    int64_t merger_count;
    int64_t *setters; /* of each entry's lower and upper limit: 1 + a merged row, or 0 for itself */
    double *lower, *upper, *b;
} Reduction;

/* Of a separable problem with a sparse A. A row whose limits conflict with others is left in, for
   the solver to certify. Free its pool in any case. */
Reduction reduction_find(const Stated *given);
/* The one that changes nothing. */
Reduction reduction_none(const Stated *given);

/* Whether both leave the same matrix. */
bool reductions_match(const Stated *given, const Reduction *a, const Reduction *b);

/* The reduced problem. */
Csr reduction_matrix(const Reduction *self, const Stated *given, Pool *pool);
GeneralData reduction_data(const Reduction *self, const Stated *given, Pool *pool);

#endif
