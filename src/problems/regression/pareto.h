/* A noise bound |Ax - b| <= sigma as the Lasso whose residual has that norm: a root on the Pareto
   curve (van den Berg and Friedlander, SIAM J. Sci. Comput. 31, 2008). */
#ifndef PDFLOW_PROBLEMS_REGRESSION_PARETO_H
#define PDFLOW_PROBLEMS_REGRESSION_PARETO_H

#include "problems/regression/regression.h"

/* Leaves the fit and the penalty's factor as near to the root as it got. False if the Lasso is no
   quick way there. */
bool pareto_search(Regression *self, double sigma);

#endif
