/* The rows of an explicit constraint Ax = b, once the scaled problem has its matrix. */
#ifndef PDFLOW_PROBLEMS_RECOVERY_ROW_BASIS_H
#define PDFLOW_PROBLEMS_RECOVERY_ROW_BASIS_H

#include "problems/general/scaled.h"

/* Replaces them by orthonormal ones with the same span, at the cost of a QR factorisation. They
 are dense. If that fails they stay. True if they contradict each other; that is then certified, and
 `fit` is the least-squares solution. */
bool orthonormalise_rows(Scaled *scaled, Point fit);
double row_basis_bytes(const LinearMap *A);

#endif
