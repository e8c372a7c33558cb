/* Restoring on the driver: the splitting method, unless the flat picture is the minimiser. */
#ifndef PDFLOW_PROBLEMS_RESTORE_TASK_H
#define PDFLOW_PROBLEMS_RESTORE_TASK_H

#include "problems/restore/survey.h"
#include "solve/verdict.h"

/* Takes the survey's two points, and leaves the result in place of the flat one. */
Outcome restoring_minimise(Run *run, const Restoring *problem, Survey survey, double *flat,
                           double *start);

#endif
