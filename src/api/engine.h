/* The general solver behind a call: what pdflow_solve, the handle and sparse recovery share. */
#ifndef PDFLOW_API_ENGINE_H
#define PDFLOW_API_ENGINE_H

#include "api/spare.h"
#include "problems/recovery/recovery.h"

static const double GENERAL_TOLERANCE = 1e-6;

/* Start from a zeroed one, and destroy it in any case, before its call's back end closes. */
typedef struct {
    Recovery task;  /* or only the general problem in it */
    Backend host;   /* for factorisations; open only beside a GPU */
    double *last_x; /* of a regression, in host memory */
} Engine;

/* Sets up an opened problem, as sparse recovery if a form is given. False after any error. */
bool engine_init(Engine *self, Call *call, const Problem *problem, const RecoveryForm *form);
void engine_destroy(Engine *self);
/* Sets a handle's problem up anew, with its latest data, after its GPU has failed. */
void engine_move_to_cpu(Engine *self, Call *call, const Spare *spare);

/* Checks the outputs, and writes them last. */
Outcome engine_solve(Engine *self, Call *call, double *x, double *lambda);

#endif
