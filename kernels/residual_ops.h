/* The part of the table of operations that judges a point entry by entry. */
#ifndef PDFLOW_RESIDUAL_OPS_H
#define PDFLOW_RESIDUAL_OPS_H

#include "term_types.h"

typedef struct Backend Backend;

/* A point z with the gradient g of all that is smooth, and for each entry the size against which an
   error in z is small, and one in g. Their ratio is the entry's own step length. */
typedef struct {
    const double *z, *g;
    double *z_size, *g_size;
} SizedPoint;

/* Each entry is either fixed on a kink or bound, or its term has the derivative slope + hessian z.
 */
typedef struct {
    double *z; /* the point, with the fixed entries in their places */
    double *slope, *hessian;
    double *fixed; /* infinite for those, and zero for the others */
} Pieces;

/* The terms of these operations are without their curvature, which counts as smooth. */
typedef struct {
    /* out = the distance to the nearest bound, or to zero where `kinks` is positive. An entry that
       has neither gets zero. With limits it gets that, and no entry more than |z|. */
    void (*distances)(Backend *, Terms, const double *kinks, const double *z, const double *limits,
                      double *out);
    /* p = the prox of z - step g, and P its Jacobian. The entries of a block first take the largest
       sizes among them. */
    void (*natural_step)(Backend *, Terms, SizedPoint, double *p, TermJacobian P);
    /* For terms without blocks, the pieces that such a step has found. */
    void (*freeze)(Backend *, Terms, SizedPoint, const double *p, TermJacobian P, Pieces);
} ResidualOps;

#endif
