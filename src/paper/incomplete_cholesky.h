/* Incomplete Cholesky without fill, as the preconditioner for a SplitOperator. */
#ifndef PDFLOW_PAPER_INCOMPLETE_CHOLESKY_H
#define PDFLOW_PAPER_INCOMPLETE_CHOLESKY_H

#include "linsys/pcg.h"
#include "paper/split.h"

typedef struct {
    Preconditioner base;
    Backend *backend;
    Grid grid;
    double *L;
    double shift; /* that the last factorisation needed, as a share of the coupling */
} IncompleteCholesky;

double incomplete_cholesky_bytes(Grid grid);
Preconditioner *incomplete_cholesky(IncompleteCholesky *self, Backend *backend, Grid grid);

#endif
