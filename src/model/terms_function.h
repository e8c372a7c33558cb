/* The general solver's g: a sum of built-in and custom terms, without its linear part. */
#ifndef PDFLOW_MODEL_TERMS_FUNCTION_H
#define PDFLOW_MODEL_TERMS_FUNCTION_H

#include "model/custom_term.h"
#include "model/function.h"
#include "support/pool.h"

/* In host memory. To `terms`, the entries of a custom term are free. */
typedef struct {
    Terms terms;
    double *linear;
    CustomTerm *customs;
    int64_t custom_count;
} TermTable;

/* Free entries without terms, and room for that many block members. False after an error. */
bool term_table_init(TermTable *table, Pool *pool, int64_t size, int64_t blocks, int64_t members,
                     int64_t customs);

typedef struct {
    Function base;
    Terms terms;
    CustomTerm *customs;
    int64_t custom_count;

    /* At the last prox. For a custom term that is not separable, P holds a mere estimate. */
    TermJacobian P;
    CustomPoint last;

    TermJacobian trial_P;
    double *trial_x; /* work space between line searches */
    double *argument, *custom_work;
} TermsFunction;

/* Takes the table's shape. Its values follow, now and whenever they change. */
Function *terms_function(TermsFunction *self, Pool *pool, const TermTable *table);
void terms_function_load(TermsFunction *self, const TermTable *table);

/* Sets x to the prox after g has moved by t w, and leaves the last prox's Jacobian alone. */
void terms_try_prox(const TermsFunction *self, Terms terms, ProxPoint at, const double *w, double t,
                    double *x);

/* Whether P is all of the Jacobian. */
bool terms_jacobian_is_explicit(const TermsFunction *self);
/* out = the Jacobian times d */
void terms_derive(const TermsFunction *self, const double *d, double *out);

#endif
