/* pdflow solve A B: min f(x) subject to Ax = b, with f put together from flags. */
#ifndef PDFLOW_CLI_TERM_PROBLEM_H
#define PDFLOW_CLI_TERM_PROBLEM_H

#include "cli/run.h"

/* A Solve. */
bool term_problem_solve(Run *run, Fault *fault);

#endif
