/* The general solver's g: a sum of built-in and custom terms, without its linear part. */
#ifndef PDFLOW_MODEL_FUNCTIONS_TERMS_H
#define PDFLOW_MODEL_FUNCTIONS_TERMS_H

#include "model/functions/function.h"
#include "model/functions/term_table.h"

typedef struct {
    Function base;
    Terms terms;
    CustomTerm *customs;
    int64_t custom_count;

    LogisticLoss loss; /* on the last entries, which have no other terms */

    int64_t columns; /* the entries of x, which the slacks follow */
    bool has_x_blocks;
    int64_t *indices;
    CustomPoint last; /* prox */

    TermJacobian trial_P;
    double *trial_x; /* work space between line searches */
    double *argument, *custom_work;
} TermsFunction;

/* Takes the table's shape. Its values follow, now and whenever they change. */
Function *terms_function(TermsFunction *self, Pool *pool, const TermTable *table, int64_t columns);
void terms_function_load(TermsFunction *self, const TermTable *table);

/* Sets x to the prox after g has moved by t w, and leaves the last prox's Jacobian alone. */
void terms_try_prox(const TermsFunction *self, Terms terms, ProxPoint at, const double *w, double t,
                    double *x);

#endif
