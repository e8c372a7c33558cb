/*
 * The semismooth Newton solver for the equation that every outer scheme poses:
 *
 *     F(lambda) = (beta + softness) lambda - A prox_{theta f}(y - theta A'lambda) - z = 0.
 */
#ifndef PDFLOW_NEWTON_NEWTON_H
#define PDFLOW_NEWTON_NEWTON_H

#include "linsys/linear_solver.h"
#include "model/model.h"
#include "newton/line_search.h"

typedef struct {
    double *x;
    double *lambda;
    double *Ax;
    double *g; /* A'lambda */
} Iterate;

typedef struct {
    Run *run;
    Model model;
    LinearSolver *linear_solver;

    /* The equation; an outer scheme sets these. */
    double theta;
    double beta;
    double *y;
    double *z;

    Iterate point;
    ProxNorms norms;
    double F_norm, constraint_norm, lambda_norm;
    double decrement; /* -<F, d> of the last step */
    double *F;
    double *d; /* the direction; work space between steps */
    double *w; /* A'd; likewise */
} Newton;

/* Stops at |F| <= max(floor, looseness * the KKT residual of the iterate), in the model's units,
   but not before the first step. */
typedef struct {
    double looseness;
    double floor;
    double decrement; /* if positive, it also stops after a step whose decrement was smaller */
    /* Zeros select the solver's own choices, which include a nearly exact line search. */
    int max_steps;
    double linear_tolerance;
    Armijo armijo;
    int full_steps; /* so many are taken without a search, even where the merit rises */
    double ceiling; /* on what the looseness allows */
} NewtonGoal;

typedef struct {
    int steps;
    bool converged;  /* to the goal, or as far as rounding allows */
    bool broke_down; /* the linear solver gave no direction */
} NewtonOutcome;

/* Starts from x and lambda; NULL stands for zeros. */
void newton_init(Newton *self, Run *run, Model model, LinearSolver *linear_solver, const double *x,
                 const double *lambda);

/* Sets x, Ax, the function's Jacobian, F and the norms from lambda and g. */
void newton_evaluate(Newton *self);

/* However it ends, the point is consistent: x is the prox at lambda. */
NewtonOutcome newton_solve(Newton *self, NewtonGoal goal);

#endif
