/* What a solver handle keeps in host memory, so that the CPU can take over from a failed GPU. */
#ifndef PDFLOW_API_SPARE_H
#define PDFLOW_API_SPARE_H

#include "api/problem.h"

typedef struct {
    Pool pool;
    Problem problem;
} Spare;

/* Copies those of the caller's arrays that the solver keeps on the device alone. */
void spare_init(Spare *self, Call *call, const Problem *problem);
/* The problem's matrices and h, of which it borrows the sparse ones from `given`. */
Problem spare_problem(const Spare *self, const Stated *given);

#endif
