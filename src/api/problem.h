/* The caller's general problem. */
#ifndef PDFLOW_API_PROBLEM_H
#define PDFLOW_API_PROBLEM_H

#include "api/matrix.h"
#include "api/terms.h"
#include "problems/general/general.h"

typedef struct {
    pdflow_problem known;
    pdflow_matrix A, M; /* without rows where there is none */
    pdflow_smooth h;
    DenseUse use;
    double weight_factor; /* on the weights of the terms on x */
    bool has_intercept;   /* a last variable, for a column of ones that A is given */
} Problem;

/* Checks all that needs no look into the arrays, and opens the back end. */
bool problem_open(Call *call, const pdflow_problem *given, DenseUse use, Problem *problem);

/* These check the arrays too. What they make stays in the pool. */
bool problem_import_matrices(Call *call, Pool *pool, const Problem *problem, MapSource *A,
                             SmoothSource *h);
bool problem_import_data(Call *call, Pool *pool, const Problem *problem, GeneralData *data);
/* The data or labels of h; NULL after an error. */
const double *problem_import_smooth_data(Call *call, Pool *pool, const Problem *problem);

#endif
