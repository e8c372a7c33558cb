/* Penalised regression behind a call: working sets first, and the general solver if those end
   short. */
#ifndef PDFLOW_API_REGRESSOR_H
#define PDFLOW_API_REGRESSOR_H

#include "api/engine.h"
#include "problems/regression/regression.h"

/* Begin it with regressor_begin, and destroy it in any case. */
typedef struct {
    Call *call;
    Pool pool;
    Backend host; /* open only beside a GPU */
    Regression task;

    /* The result, in host memory. */
    const double *x, *lambda;
    double *fallback_x, *fallback_lambda;
} Regressor;

/* Whether the options leave the choice to the library. */
bool working_sets_are_allowed(const Call *call);

void regressor_begin(Regressor *self, Call *call);
/* The data may be in its pool. False after any error. */
bool regressor_init(Regressor *self, const RegressionData *data);
void regressor_destroy(Regressor *self);

/* `problem` and `form` state the same problem for the general solver. */
Outcome regressor_solve(Regressor *self, const Problem *problem, const RecoveryForm *form);

/* Checks the outputs of a call, and writes them. Either may be NULL. */
void regressor_check_outputs(const Regressor *self, double *x, double *lambda);
void regressor_commit(Regressor *self, double *x, double *lambda);

/* These solve a general problem, or that of an engine, if it is a regression: no rows, a loss for
   h, and norms for terms. Otherwise they are false, with no error. */
bool solve_as_regression(Call *call, const Problem *problem, double *x, Outcome *outcome);
bool resolve_as_regression(Call *call, Engine *engine, double *x, Outcome *outcome);

#endif
