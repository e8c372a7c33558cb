/* pdflow l1 --path: the Lasso for a list of weights. */
#ifndef PDFLOW_CLI_PATH_H
#define PDFLOW_CLI_PATH_H

#include "cli/run.h"

/* Refuses flags that a path contradicts, and those that mean nothing without one. */
bool path_check_flags(const Arguments *arguments, Fault *fault);

/* Fills the run's points, and its solution with a column for each of them. */
bool path_follow(Run *run, const pdflow_l1_problem *problem, Fault *fault);

#endif
