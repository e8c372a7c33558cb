/* For a Newton matrix that is known only by its products: Jacobi PCG, and where that is slow, a
   dense Cholesky factor of the matrix as its products with the unit vectors give it. The factor
   preconditions the later systems too, for as long as it serves. */
#ifndef PDFLOW_LINSYS_ASSEMBLED_H
#define PDFLOW_LINSYS_ASSEMBLED_H

#include "linsys/pcg.h"

typedef struct {
    Preconditioner base;
    Backend *backend;
    Matrix L; /* without values if it is ruled out */
} AssembledFactor;

typedef struct {
    LinearSolver base;
    Pcg jacobi, refinement;
    AssembledFactor factor;
    bool has_factor;
} Assembled;

LinearSolver *assembled_solver(Assembled *self, Run *run, const Operator *A);

#endif
