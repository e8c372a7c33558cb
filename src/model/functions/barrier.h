/*
 * A TermsFunction whose bounds may be rounded off by a barrier, so that Newton's method sees them
 * before it meets them.
 *
 * The barrier's prox bends sharply, which keeps plain Newton steps short. As for the balls of total
 * variation, an estimate of x is carried as an unknown of its own, and the Jacobian is taken there.
 * For a linear program that gives the directions of a primal-dual interior-point method.
 */
#ifndef PDFLOW_MODEL_FUNCTIONS_BARRIER_H
#define PDFLOW_MODEL_FUNCTIONS_BARRIER_H

#include "model/functions/terms.h"

typedef struct {
    Function base;
    TermsFunction *g; /* its terms hold the barrier's weight */
    double *estimate;
    bool has_estimate;
} BarrierFunction;

Function *barrier_function(BarrierFunction *self, TermsFunction *g);

#endif
