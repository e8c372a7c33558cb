/* (x, s) -> Ax - s. An equation is a row whose slack is bound to zero. */
#ifndef PDFLOW_MODEL_OPERATORS_SLACK_H
#define PDFLOW_MODEL_OPERATORS_SLACK_H

#include "model/functions/terms.h"
#include "model/operators/linear_map.h"
#include "model/operators/operator.h"

typedef struct {
    Operator base;
    const LinearMap *A;
    const TermsFunction *g; /* its Jacobian is the P of every Newton matrix */
    Selection active;       /* the columns of A in it */
    int64_t *indices;
    double *work[2];
} SlackOperator;

/* The rows of A have norms of about 1. */
Operator *slack_operator(SlackOperator *self, const LinearMap *A, const TermsFunction *g);

/* Must come between a prox and products with its Newton matrix. */
void slack_operator_select(SlackOperator *self);

#endif
