/* The paper's methods for its (64), min |x|_1 + rho/2 |x|^2 subject to Ax = b, on the caller's data
   as it is scaled. Their points have a slack of zero for each row. */
#ifndef PDFLOW_PAPER_RECOVERY_H
#define PDFLOW_PAPER_RECOVERY_H

#include "linsys/policy.h"
#include "paper/printed.h"

typedef struct {
    const LinearMap *A; /* dense */
    const double *b;
    double rho;          /* positive */
    Precision precision; /* that a copy of A may have, if its entries fit */
} ElasticProblem;

/* A column-major copy of A. */
LinearMap elastic_problem_matrix(ElasticProblem problem);

/* Accelerated linearised Bregman (Huang, Ma and Goldfarb), the paper's (65): Nesterov's method on
   the dual. It starts at zero. */
typedef struct {
    Method base;
    Run *run;
    ElasticProblem problem;
    LinearMap A;
    double tau;
    double unit, target; /* of the residual */
    int64_t k;
    Iterate iterate;  /* its lambda is the extrapolated one, and x is optimal for it */
    double *residual; /* Ax - b */
    double *lambda;
} Alb;

Method *alb_method(Alb *self, Run *run, ElasticProblem problem);
/* Iterates, and counts in `done`, until that reaches `end` or the residual its target. */
void alb_iterate(Alb *self, int64_t *done, int64_t end);

/* weight |x|_1 + rho/2 |x|^2 */
typedef struct {
    Function base;
    int64_t size;
    ElasticNet terms;
    int64_t *indices;
} ElasticFunction;

Function *elastic_function(ElasticFunction *self, Backend *backend, int64_t size, ElasticNet terms);

/* Algorithm 3. */
typedef struct {
    Method base;
    ElasticProblem problem;
    LinearMap matrix;
    MatrixOperator A;
    ElasticFunction f;
    Smooth ridge;
    Policy policy;
    Flow flow;
    Damping first;
    double last_residual;
} SemiPdpg;

Method *semi_pdpg_method(SemiPdpg *self, Run *run, ElasticProblem problem);

#endif
