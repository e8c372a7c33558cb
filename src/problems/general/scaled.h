/*
 * The form of the general problem on which the methods run. It has (z - origin) / unit for z, and
 * the objective over `cost`. So that Newton's method sees all of a quadratic or least-squares h,
 * that is either kept as the matrix Q, or lifted into further rows whose slacks cost s^2 / 2.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_SCALED_H
#define PDFLOW_PROBLEMS_GENERAL_SCALED_H

#include "linsys/policy.h"
#include "model/functions/scaled_smooth.h"
#include "problems/general/stated.h"

typedef struct {
    Precision precision; /* of a dense matrix */
    bool may_keep_Q;     /* only the barrier and the polish take it */
    bool keeps_columns;  /* of a dense matrix, unless their norms are far apart */
} ScaledForm;

typedef struct {
    Stated *stated;
    Backend *backend;
    Pool pool;
    int mark;

    LinearMap A, Q; /* the second is without rows unless it is kept */
    int64_t m;      /* the rows before the lifted ones */
    Matrix T; /* if it has values, the rows are T times the caller's, which are all equations */
    double *shape;      /* of the units, in host memory, as are the next two */
    double *h_diagonal; /* what h adds to the curvatures of x */
    double *lifted_b;
    bool is_logistic; /* the lifted rows carry that loss, not a square */
    bool steps_on_h;  /* there is an h, and it is neither kept nor lifted */
    bool has_hessian; /* so it may get Newton steps all the same */

    Units units;
    bool has_origin; /* other than the caller's */
    double *origin, *unit, *linear, *b;
    TermsFunction g;
    ScaledSmooth h;
    MatrixOperator K; /* [A -I] */
    Policy policy;
    double *work[3];
} Scaled;

/* Whether its h, if any, is. */
static inline bool scaled_is_quadratic(const Scaled *self) {
    return !self->steps_on_h && !self->is_logistic;
}

/* Settles h and scales the matrix. Destroy it even after an error. `host` is a CPU back end, and
   may be the run's own. */
void scaled_init(Scaled *self, Stated *stated, Backend *host, ScaledForm form);
/* Builds the rest around the matrix, and loads the data. */
void scaled_assemble(Scaled *self, Backend *host);
/* Also releases the buffers that were allocated since it began. Takes a zeroed struct too. */
void scaled_destroy(Scaled *self);

/* frame.c */

/* Takes the stated data, with the caller's origin. False if that needed new units. */
bool scaled_load(Scaled *self);
/* Takes it with the origin at that point, and in those units, so that a solve finds a correction.
   Entries with a kink at zero keep their origin. */
void scaled_recentre(Scaled *self, Point centre, Units units);

/* From the scaled problem's vectors to the caller's, and back. */
void scaled_restore(const Scaled *self, Point scaled, Point out);
void scaled_restore_multiplier(const Scaled *self, const double *lambda, double *out);
void scaled_import(const Scaled *self, Point point, Point out);
/* From the caller's rows to the first m. */
void scaled_import_rows(const Scaled *self, const double *given, double *out);

/* units.c: those in which x and the multiplier are likely to be of size 1. Units beyond the range
   of double precision are an argument error. */
Units units_of_data(const Scaled *self);

/* A sparse matrix leaves one factor open in the shape of each part that shares no row with the
   rest. This sets it from the data, so that the dampings weigh alike on all parts. */
void balance_parts(Scaled *self);

#endif
