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
    int64_t longest; /* of its columns */
    int64_t *link_starts;
    Link *links; /* row by row */
    Csr upper;   /* its upper triangle; each row starts on the diagonal */
    double *values, *row;
} SparsePart;

/* The length up to which a column of A belongs to it. */
int64_t sparse_part_longest(const LinearMap *A);

/* Finds the pattern. False after an error. */
bool sparse_part_init(SparsePart *self, Pool *pool, const NormalColumns *sum);

/* Sets the values, with a margin on the diagonal, as a share of 1 + its size. */
void sparse_part_assemble(SparsePart *self, double margin);

static inline bool sparse_part_has(const SparsePart *self, int64_t column) {
    return self->sum->columns[column].count <= self->longest;
}

#endif
