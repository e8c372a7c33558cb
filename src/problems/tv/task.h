/* Runs the methods for the ROF model on the driver. */
#ifndef PDFLOW_PROBLEMS_TV_TASK_H
#define PDFLOW_PROBLEMS_TV_TASK_H

#include "solve/verdict.h"

/* The best point stays in the back end. */
Outcome rof_minimise(Run *run, const Rof *rof, RofPoint *best);

#endif
