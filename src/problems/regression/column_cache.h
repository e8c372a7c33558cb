/* Column-major copies of the columns that were last asked of a row-major matrix. Reading a few of
   its columns in place touches most of its cache lines, every time. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_COLUMN_CACHE_H
#define PDFLOW_PROBLEMS_REGRESSION_COLUMN_CACHE_H

#include "support/pool.h"

typedef struct {
    Backend *backend;
    Matrix A, copies; /* the second has room for `capacity` columns */
    int64_t capacity;
    int64_t *place_of; /* each column of A, or -1 */
    int64_t *list;
} ColumnCache;

/* It stays without capacity for a column-major A, or if memory is short. */
void column_cache_init(ColumnCache *self, Pool *pool, Matrix A);

/* Where these columns are among the copies, in host memory until the next call. It has no indices
   if they do not fit, or if more than `most_missing` would have to be copied first. */
Selection column_cache_fetch(ColumnCache *self, Selection columns, int64_t most_missing);

#endif
