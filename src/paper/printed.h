/* The schemes as the paper prints them in its Algorithms 3 and 4: without safeguards. */
#ifndef PDFLOW_PAPER_PRINTED_H
#define PDFLOW_PAPER_PRINTED_H

#include "solve/driver.h"
#include "solve/flow.h"

/* The random numbers of a run, each from a stretch of its own in one fixed sequence. */
typedef enum { DRAW_DAMPING, DRAW_STEP_SIZES, DRAW_X, DRAW_LAMBDA } Draw;

/* Uniform in (0, 1). */
double printed_random(const Run *run, Draw draw, int64_t number);
/* A new vector, as the settings' start asks. */
double *printed_start(const Run *run, Draw draw, int64_t n);

/* The inner iteration of the run's settings, for a model whose units are 1. */
NewtonGoal printed_goal(const Run *run, int default_max_steps);

#endif
