/* The orders in which sweeps visit the rows of a sparse operator. */
#ifndef PDFLOW_PROBLEMS_RESTORE_ROW_ORDER_H
#define PDFLOW_PROBLEMS_RESTORE_ROW_ORDER_H

#include "support/pool.h"

/* A sweep is slow to correct the few patterns that vary smoothly along its order, and quick with
   those of another order. */
enum { ROW_ORDERS = 2 };

/* Of the rows that are known, or of all for NULL. Both are in host memory, and are borrowed. */
void row_orders_of(Pool *pool, Csr K, const uint8_t *known, RowOrder orders[ROW_ORDERS]);

#endif
