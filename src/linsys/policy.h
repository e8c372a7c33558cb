/* The one choice of linear solver: Jacobi PCG for as long as that is cheaper than a factorisation,
   and otherwise the cheaper factor, refined by PCG where it is not exact. */
#ifndef PDFLOW_LINSYS_POLICY_H
#define PDFLOW_LINSYS_POLICY_H

#include "linsys/kkt_normal.h"
#include "linsys/normal_factor.h"
#include "linsys/pcg.h"

typedef struct {
    LinearSolver base;
    Run *run;
    const MatrixOperator *A;
    Pcg jacobi, refinement;
    NormalFactor factor;
    const LinearMap *Q; /* if set, part of every saddle-point system */
    KktFactor kkt;
    KktNormal kkt_normal; /* made when it is first needed */
    bool has_tried_kkt, uses_kkt, kkt_is_inexact;
    double planned,
        spent; /* nanoseconds, as estimated: of the next factorisation, and of all so far */
    bool may_factorise, must_factorise;
    double too_few; /* PCG iterations that have not been enough */
} Policy;

/* Whether the options ask for a factorisation of this size, or leave the choice and it fits. */
bool policy_admits_factor(const Run *run, double bytes);

/* `host` is a CPU back end, and may be the run's own. `pattern` is that of every P. Destroy the
 * policy even after an error. */
LinearSolver *policy_solver(Policy *self, Run *run, Pool *pool, Backend *host,
                            const MatrixOperator *A, Terms pattern);
void policy_destroy(Policy *self);

/* Factorises all further systems, if the options and the memory allow it. */
void policy_go_direct(Policy *self);

/* What PCG spends on one iteration with every column. */
double policy_iteration_nanoseconds(const Policy *self);

/* For saddle-point systems with so many active columns: chooses between the KKT matrix and the
   normal equations. False if both are ruled out, or take longer than they or their analysis may. */
bool policy_plan(Policy *self, int64_t active, double nanoseconds, double for_analysis);
/* By that choice. `diagonal` is that of the KKT matrix, without Q and its signs. */
bool policy_factorise(Policy *self, NewtonMatrix J, const double *diagonal);

#endif
