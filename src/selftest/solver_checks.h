/* Whole solves through the public API, on problems whose solutions are known in closed form. */
#ifndef PDFLOW_SELFTEST_SOLVER_CHECKS_H
#define PDFLOW_SELFTEST_SOLVER_CHECKS_H

#include "pdflow/pdflow.h"

typedef struct {
    const char *name;
    /* Returns the largest error as a multiple of what is allowed, and fills in the report. */
    double (*run)(const pdflow_options *, int variant, pdflow_report *);
    int variant;
    pdflow_method method;
    pdflow_linear_solver linear_solver;
} SolverCheck;

extern const SolverCheck SOLVER_CHECKS[];
extern const int SOLVER_CHECK_COUNT;

#endif
