/* The Newton system before x is eliminated, [Q + diag(h), A'; A, -diag(d)], by a sparse LDL' on the
   host. It takes Q as it is, and dense rows and columns do not fill it. */
#ifndef PDFLOW_LINSYS_KKT_FACTOR_H
#define PDFLOW_LINSYS_KKT_FACTOR_H

#include "linsys/dense_cholesky.h"

typedef struct {
    Backend *host;
    const LinearMap *A, *Q;
    double Q_factor; /* that the values hold */
    SparseLdl *factor;
    FactorCost cost;
    Csr upper; /* each row starts on the diagonal */
    double *values, *Q_diagonal, *staging;
} KktFactor;

/* A is sparse, and so is Q if there is one. False if there can be no factor. Destroy it in any
 * case. */
bool kkt_factor_analyse(KktFactor *self, Pool *pool, Backend *host, const LinearMap *A,
                        const LinearMap *Q);
void kkt_factor_destroy(KktFactor *self);
Expense kkt_factor_expense(const KktFactor *self);

/* Takes h followed by d. False if rounding has spoilt the factor. */
bool kkt_factor_compute(KktFactor *self, const double *diagonal);
void kkt_factor_solve(const KktFactor *self, double *x);

#endif
