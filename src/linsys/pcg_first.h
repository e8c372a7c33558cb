/* PCG for as long as it is cheaper than a factorisation, and a direct solver from then on. */
#ifndef PDFLOW_LINSYS_PCG_FIRST_H
#define PDFLOW_LINSYS_PCG_FIRST_H

#include "linsys/pcg.h"

typedef struct {
    LinearSolver base;
    Pcg pcg;
    LinearSolver *direct;
    int64_t budget; /* iterations per system; zero once a system has exceeded it */
} PcgFirst;

/* `budget` is what a direct solve costs, in PCG iterations. */
LinearSolver *pcg_first_solver(PcgFirst *self, Run *run, const Operator *A, LinearSolver *direct,
                               int64_t budget);

#endif
