/*
 * The form of the general problem on which the methods run. It has z / unit for z, and the
 * objective over `cost`. A quadratic or least-squares h may be lifted into it, as further rows
 * whose slacks cost s^2 / 2, so that Newton's method sees all of it.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_SCALED_H
#define PDFLOW_PROBLEMS_GENERAL_SCALED_H

#include "linsys/policy.h"
#include "newton/newton.h"
#include "problems/general/stated.h"

typedef struct {
    Stated *stated;
    Backend *backend;
    Pool pool;
    int mark;

    LinearMap A;
    int64_t m; /* its rows before the lifted ones */
    Matrix T;  /* if it has values, the rows are T times the caller's, which are all equations */
    double *shape;      /* of the units, in host memory, as are the next two */
    double *h_diagonal; /* what a lifted h adds to the curvatures of x */
    double *lifted_b;
    bool steps_on_h; /* there is an h, and it is not lifted */
    double lipschitz;

    double size, cost; /* the units are `size` times the shape */
    double *unit, *linear, *b;
    int64_t bounds; /* that a barrier would round off; 0 where none applies */
    TermsFunction g;
    ScaledSmooth h;
    Smooth no_h;
    MatrixOperator K; /* [A -I] */
    Policy policy;
    Model model;
    double *work[3];
} Scaled;

/* Lifts h and scales the matrix, a dense one to that precision. Destroy it even after an error.
   `host` is a CPU back end, and may be the run's own. */
void scaled_init(Scaled *self, Stated *stated, Backend *host, Precision precision);
/* Builds the rest around the matrix, and loads the data. */
void scaled_assemble(Scaled *self, Backend *host);
/* Also releases the buffers that were allocated since it began. Takes a zeroed struct too. */
void scaled_destroy(Scaled *self);

/* After a change of the stated data. False if that changed the units too. */
bool scaled_load(Scaled *self);

/* From the scaled problem's vectors to the caller's. */
void scaled_restore(const Scaled *self, const double *z, const double *lambda, Point out);
void scaled_restore_multiplier(const Scaled *self, const double *lambda, double *out);

/* Sets g, which carries the linear terms, and takes out what a float32 matrix has left in Ax and g.
   The iterate is the point that was measured last. */
void scaled_refresh(Scaled *self, Iterate iterate, Point restored);
void scaled_form_g(const Scaled *self, Iterate iterate);

typedef struct {
    double size, cost;
} Units;

/* units.c: those in which x and the multiplier are likely to be of size 1. Units beyond the range
 * of double precision are an argument error. */
Units units_of_data(const Scaled *scaled);

#endif
