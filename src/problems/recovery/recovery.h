/*
 * Sparse recovery: a general problem with a norm on x. It adds a proven lower bound, the paper's
 * methods, and a choice of forms for a dense A.
 */
#ifndef PDFLOW_PROBLEMS_RECOVERY_RECOVERY_H
#define PDFLOW_PROBLEMS_RECOVERY_RECOVERY_H

#include "paper/recovery.h"
#include "problems/general/general.h"

typedef struct {
    double rho, sigma;
    bool is_lasso;
    bool has_intercept; /* a last variable without any term */
    bool is_plain;      /* the paper's (64), with a dense A */
} RecoveryForm;

/* What has run last. */
typedef enum { RECOVERY_NEW, RECOVERY_PRINTED, RECOVERY_QUICK, RECOVERY_CAREFUL } RecoveryStage;

typedef struct {
    General base;
    Point (*general_polish)(Task *, Point, PolishReason);
    RecoveryForm form;
    double *weights; /* of each entry's norm */
    double least_weight, largest_group;

    RecoveryStage stage;
    int mark;
    bool has_float32, has_orthonormal_rows;
    Method conflict;
    Method guess; /* if it has a point, that is judged before anything else runs */
    Alb alb;
    SemiPdpg semi_pdpg;
} Recovery;

/* The base has been stated. */
void recovery_init(Recovery *self, RecoveryForm form);

/* Offers a point in host memory, whose multiplier is its residual over `weight`. */
void recovery_guess(Recovery *self, const double *x, const double *residual, double weight);

/* dual_bound.c: a lower bound on the optimum, from the multiplier that was measured last. */
void dual_bound_init(Recovery *self);
double dual_bound(Recovery *self, const double *lambda);

#endif
