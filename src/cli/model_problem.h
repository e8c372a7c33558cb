/* pdflow solve MODEL: a linear or quadratic program from an MPS file. */
#ifndef PDFLOW_CLI_MODEL_PROBLEM_H
#define PDFLOW_CLI_MODEL_PROBLEM_H

#include "cli/run.h"

/* A Solve. */
bool model_problem_solve(Run *run, Fault *fault);

#endif
