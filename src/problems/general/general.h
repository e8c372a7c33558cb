/* The general problem as a Task. */
#ifndef PDFLOW_PROBLEMS_GENERAL_GENERAL_H
#define PDFLOW_PROBLEMS_GENERAL_GENERAL_H

#include "problems/general/flow_method.h"

typedef struct {
    Task base;
    Backend *host; /* a CPU back end for factorisations, which may be the run's own */
    Stated stated;
    Scaled scaled;
    FlowMethod flow;
    bool has_started;
} General;

/* States the problem. Destroy it even after an error. */
void general_init(General *self, Run *run, Backend *host, MapSource A, SmoothSource h,
                  const GeneralData *data);
void general_destroy(General *self);

/* Once the scaled problem has its matrix: makes it ready to be solved. */
void general_assemble(General *self);

/* Blocks and custom terms that differ from the first ones are an argument error. */
void general_update(General *self, const GeneralData *data);

/* The hooks, for a task that builds on this one. */
Method *general_next_method(Task *task, const Verdict *best);
Measurement general_measure(Task *task, Point point);

/* Leaves the result in the task's best point, with a certificate in the place of x or lambda. */
Outcome general_solve(General *self);

#endif
