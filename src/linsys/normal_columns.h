/*
 * The general Newton matrix over theta, in host memory, as diag(shift) + the sum of weight c c'
 * over columns c. These are A's own and, for each block of P, A times its low-rank vectors.
 */
#ifndef PDFLOW_LINSYS_NORMAL_COLUMNS_H
#define PDFLOW_LINSYS_NORMAL_COLUMNS_H

#include "model/operators/slack.h"

typedef struct {
    int64_t count;
    const int64_t *rows; /* ascending */
    double *values;
} Column;

typedef struct {
    const SlackOperator *J;
    int64_t rows, count;
    Column *columns;
    double *weights, *shift;

    Terms blocks;
    int64_t *every_row;
    double *low_rank[2], *sums;
} NormalColumns;

/* Finds the patterns, which never change. False after an error. */
bool normal_columns_init(NormalColumns *self, Pool *pool, const SlackOperator *J);

/* Takes the values from the function's last prox. */
void normal_columns_refresh(NormalColumns *self, double beta_over_theta);

#endif
