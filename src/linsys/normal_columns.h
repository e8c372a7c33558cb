/*
 * The Newton matrix of a MatrixOperator over theta, as diag(shift) + the sum of weight c c' over
 * columns c. These are A's own and, for each block of P, [A -I] times its low-rank vectors.
 *
 * A dense A keeps its columns in place. All others are listed, in host memory.
 */
#ifndef PDFLOW_LINSYS_NORMAL_COLUMNS_H
#define PDFLOW_LINSYS_NORMAL_COLUMNS_H

#include "model/operators/matrix.h"

typedef struct {
    int64_t count;
    const int64_t *rows; /* ascending */
    double *values;
} Column;

typedef struct {
    Backend *backend; /* whose memory holds all of this: the host's, if any column is listed */
    const LinearMap *A;
    int64_t rows;
    double *shift, *slacks;

    Matrix dense;
    Selection active;
    double gain;   /* if positive, the weight of each active column */
    double *roots; /* of their weights */
    uint8_t *mask;

    int64_t count;
    Column *columns;
    double *weights;
    int64_t longest; /* a listed column up to this length is left to a sparse factorisation */

    Terms blocks;
    int64_t *every_row, *indices;
    double *low_rank[2], *sums;
} NormalColumns;

int64_t longest_sparse_column(const LinearMap *A);

/* Finds the patterns, which never change. False after an error, which goes to the pool. */
bool normal_columns_init(NormalColumns *self, Pool *pool, Backend *backend, const LinearMap *A,
                         Terms pattern);

/* Takes the values from the Newton matrix. */
void normal_columns_refresh(NormalColumns *self, NewtonMatrix J);

static inline bool column_is_long(const NormalColumns *self, int64_t j, double sign) {
    return sign * self->weights[j] > 0 && self->columns[j].count > self->longest;
}

/* The listed columns that are long and have a weight of this sign. */
int64_t normal_columns_count(const NormalColumns *self, double sign);

/* Fills U with the active columns and then those listed ones, from number `*next` on, each times
   the root of its weight and the row scale, if that is given. Returns what it filled. */
Matrix normal_columns_gather(const NormalColumns *self, double sign, const double *row_scale,
                             int64_t *next, Matrix U);

#endif
