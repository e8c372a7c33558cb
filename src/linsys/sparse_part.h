/* The part of a sum of NormalColumns that is kept sparse: the shift and the short columns. */
#ifndef PDFLOW_LINSYS_SPARSE_PART_H
#define PDFLOW_LINSYS_SPARSE_PART_H

#include "linsys/normal_columns.h"

/* Entry `offset` of a column. */
typedef struct {
    int64_t column, offset;
} Link;

typedef struct {
    const NormalColumns *sum;
    int64_t *link_starts;
    Link *links; /* row by row */
    Csr upper;   /* its upper triangle; each row starts on the diagonal */
    double *values, *row;
    SparseFactor *factor; /* NULL if it is diagonal, and in a build without CHOLMOD */
    FactorCost cost;
} SparsePart;

/* Finds the pattern and orders it. False after an error. Destroy it in any case. */
bool sparse_part_init(SparsePart *self, Pool *pool, const NormalColumns *sum);
void sparse_part_destroy(SparsePart *self);

/* Sets the values, with a margin on the diagonal, as a share of 1 + its size. */
void sparse_part_assemble(SparsePart *self, double margin);

#endif
