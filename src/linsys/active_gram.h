/* The Gram matrix of the long columns of a sum. That of a dense A's active columns is kept current
   as they enter and leave. */
#ifndef PDFLOW_LINSYS_ACTIVE_GRAM_H
#define PDFLOW_LINSYS_ACTIVE_GRAM_H

#include "linsys/normal_columns.h"
#include "support/run.h"

typedef struct {
    Run *run;
    const NormalColumns *sum;
    Matrix G; /* in any precision, with room for float64 */
    bool is_filled;
    bool holds_mask; /* G is A_S A_S' for these columns: */
    uint8_t *mask;
    int64_t *entering, *leaving;
    void *panel;
} ActiveGram;

/* Allocates the first time. False after an error. */
bool active_gram_reserve(ActiveGram *self);

/* These return false if the run was stopped on the way. */

/* G = A_S A_S', for the sum's active columns. */
bool active_gram_update(ActiveGram *self);
/* G = the sum over all long columns, and `upper` if that is given. */
bool active_gram_assemble(ActiveGram *self, const Csr *upper);

#endif
