/* The Gram matrix A_S A_S' of the active columns, kept current as columns enter and leave. */
#ifndef PDFLOW_LINSYS_ACTIVE_GRAM_H
#define PDFLOW_LINSYS_ACTIVE_GRAM_H

#include "model/functions/function.h"
#include "support/run.h"

typedef struct {
    Run *run;
    Matrix A;
    Matrix G; /* starts in float32, with room for float64 */
    bool filled;
    uint8_t *mask; /* the columns that G holds */
    int64_t *entering;
    int64_t *leaving;
    void *panel;
} ActiveGram;

void active_gram_init(ActiveGram *self, Run *run, Matrix A);

/* Makes G that of P's active set. False if the run was stopped on the way. */
bool active_gram_update(ActiveGram *self, const ProxJacobian *P);

/* From the next update on, G is in float64. */
void active_gram_promote(ActiveGram *self);

#endif
