/*
 * min constant + h(x) + g(x) + r(Ax - b), in the caller's units.
 *
 * With slacks s this is min h(x) + g(x) + r(s) subject to Ax - s = b, so vectors of n + m entries
 * hold x and then s. The x of a Point is such a vector.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_STATED_H
#define PDFLOW_PROBLEMS_GENERAL_STATED_H

#include "model/functions/smooth_term.h"
#include "model/functions/terms.h"
#include "solve/driver.h"

/* What may change between solves, in host memory. */
typedef struct {
    TermTable table;
    const double *b;
    double constant;
} GeneralData;

/* An entry's unit of length is `size` times its shape. */
typedef struct {
    double size, cost;
} Units;

typedef struct {
    Run *run;
    Pool pool;
    int64_t n, m;
    LinearMap A;
    SmoothTerm h;
    GeneralData data;
    TermsFunction g;
    Terms flat; /* g without its curvature */
    double *linear, *b;

    double *steepness; /* of each entry's term */
    double *kinks; /* positive where that, a block or a custom term makes zero a special point */
    bool is_separable; /* there are no blocks and no custom terms, */
    bool is_smooth;    /* and no other kinks than bounds */
    bool is_sparse;    /* each entry of x has a kink at zero */
    bool has_inequalities;
    double *shape; /* the units of the entries, up to a common factor */
    Units units;   /* as the data suggests them; zero until it is scaled */

    /* At the point that was measured last. */
    double *z;               /* x, and then Ax - b */
    double *At_lambda;       /* A'lambda, and then -lambda */
    double *gradient;        /* that, and the gradient of all smooth terms */
    double *z_size, *g_size; /* against which errors in z and in the gradient are small */
    double *natural;         /* the prox with each entry's own step; g holds its Jacobian */
    Units typical;
    double gap_rounding;
    double violation; /* the root mean square, without the shape */

    double *work[5];
    int64_t *indices;
    double *rays[2]; /* certificates of infeasibility and of unboundedness */
} Stated;

/* Destroy it even after an error. */
void stated_init(Stated *self, Run *run, MapSource A, SmoothSource h, const GeneralData *data);
void stated_destroy(Stated *self);

/* Blocks and custom terms that differ from the first ones are an argument error. */
void stated_update(Stated *self, const GeneralData *data);

/* Takes it from host memory. */
void stated_set_shape(Stated *self, const double *shape);

/* Zeros. */
Point stated_new_point(const Stated *self);

/* measure.c */

/* With a dense A and `support_only`, A'lambda counts as zero wherever x is, which saves a pass. */
Measurement stated_measure(Stated *self, Point point, bool support_only);

/* Sets only z, A'lambda and the gradient, at the point's own slack and on the entries of x that are
   selected. The others are zero. */
void stated_differentiate(Stated *self, Point point, Selection columns);
/* Where x is not zero, for a dense A; otherwise all columns. It uses the mask of g's trials. */
Selection stated_support(Stated *self, const double *x);

/* sizes.c */

/* The typical length at z, in the shape's units. These two use work[4]. */
double stated_typical_size(Stated *self, const double *z);
/* The typical slope, likewise, given that of each entry. */
double stated_typical_slope(Stated *self, const double *slopes);
/* Adds to a size its floor, from a typical size in that entry's unit, and what rounding allows for
   its terms. It overwrites `typical`. */
void stated_widen(const Stated *self, double *typical, const double *terms, double *size);

/* certificate.c */

/* Cleans up the ray of that status, and tells whether it holds on the caller's data. Every solution
   near `x` is then ruled out. */
bool stated_certify(Stated *self, pdflow_status status, const double *x);

#endif
