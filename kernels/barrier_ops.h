/* The part of the table of operations that follows a logarithmic barrier on bounds. */
#ifndef PDFLOW_BARRIER_OPS_H
#define PDFLOW_BARRIER_OPS_H

#include "types.h"

typedef struct Backend Backend;

/* Each finite bound has a gap to z and a multiplier, both positive, whose product is to be the
   barrier's weight. The gap is an unknown of its own, so z may start outside the bounds. These
   arrays hold the lower bounds' values and then the upper ones'. Coinciding bounds just fix their
   entry. */
typedef struct {
    int64_t size;
    const double *lower, *upper;
    const double *z;
    double *gap, *multiplier;
    double *gap_step, *multiplier_step;
    double *change; /* that a step is to make in each product */
} Barrier;

/* A start with the true gaps and the multipliers that balance g, each raised by its shift. Beyond
   the reach, multipliers fall as the gap grows, so that loose bounds weigh no more than others. */
typedef struct {
    double gap_shift, multiplier_shift, reach;
    /* If positive, each gap and its multiplier move by the same amount instead, until their product
       is this. */
    double weight;
} BarrierStart;

typedef struct {
    double products, gaps, multipliers; /* sums; gaps count up to the reach */
    double violation;                   /* the largest, of a bound by z */
} BarrierSums;

typedef struct {
    double products;
    double gap_square; /* of the gaps' errors, relative to 1 + their size */
} BarrierResiduals;

typedef struct {
    /* The sum of the products is linear in each step length, with these coefficients. */
    double of_gaps, of_multipliers, of_both;
    double gap_rate, multiplier_rate; /* 1 / the longest steps that stay positive; 0 for any */
} BarrierStep;

typedef struct {
    BarrierSums (*start)(Backend *, Barrier, const double *g, BarrierStart);
    /* residual = g less the multipliers, and hessian = the barrier's. For a fixed entry they are
       zero and infinite. */
    BarrierResiduals (*linearise)(Backend *, Barrier, const double *g, double *residual,
                                  double *hessian);
    /* The right-hand side of a Newton step to this weight. It corrects for `memory` times the
       second-order term of the last step. */
    void (*aim)(Backend *, Barrier, const double *residual, double weight, double memory,
                double *rhs);
    /* The steps of the gaps and multipliers that go with one of z. */
    BarrierStep (*follow)(Backend *, Barrier, const double *z_step);
    /* After steps of these lengths: out = z with each entry on its bound whose gap has fallen
       faster than its multiplier. For bounded entries that are left, release = g, and elsewhere
       zero. */
    void (*settle)(Backend *, Barrier, double gap_length, double multiplier_length, const double *g,
                   double *out, double *release);
} BarrierOps;

#endif
