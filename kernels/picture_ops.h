/* The part of the table of operations that works on pictures. */
#ifndef PDFLOW_PICTURE_OPS_H
#define PDFLOW_PICTURE_OPS_H

#include "picture_types.h"

typedef struct Backend Backend;

/* D takes forward differences, which are zero in the last row, column and slice. */
typedef struct {
    void (*gradient)(Backend *, Grid, const double *u, double *p);         /* p = Du */
    void (*gradient_adjoint)(Backend *, Grid, const double *p, double *u); /* u = D'p */
    /* out = beta d + theta D'P D d; flux is work space of the size of Dd. */
    void (*normal)(Backend *, Grid, BallBlocks P, double beta, double theta, const double *d,
                   double *flux, double *out);
    void (*normal_diagonal)(Backend *, Grid, BallBlocks P, double beta, double theta, double *out);
} StencilOps;

typedef struct {
    /* Makes the picture planar, in its own precision. `from` may be the image itself. */
    PixelRange (*load)(Backend *, Grid, Picture from, void *image);
    /* The image's differences, without gains, over the unit. Each ball's are shortened to entries
       of LARGEST_DIFFERENCE. */
    void (*localise)(Backend *, const Rof *, double *differences);
    /* Takes the means of a planar picture over the blocks that are grid_halved's pixels. */
    void (*coarsen)(Backend *, Grid, Precision, const void *fine, void *coarse);
    /* Allocates the state in its precision and starts at zero, or goes on from a float32 one.
       The scale of its dual field is left to the caller. */
    void (*start)(Backend *, const Rof *, const RofWarmUp *previous, RofWarmUp *);
    /* Takes the image anew, and goes on from this multiplier without momentum. It may be the
       state's own. If it is one of the halved grid, it is interpolated. */
    void (*restart)(Backend *, const Rof *, DualField from, bool is_coarse, RofWarmUp *);
    /* Runs the iterations numbered first, ..., first + count - 1. */
    void (*iterate)(Backend *, const Rof *, RofWarmUp *, int64_t first, int64_t count);
    /* The minimiser and its horizontal lambda, for one row of separate channels and a finite rho.
       `work` has two chords per sample. */
    void (*taut_string)(Backend *, const Rof *, Chord *work, double *u, double *lambda);
    /* These two move lambda into the unit balls first, and see the same bits. */
    RofSums (*certify)(Backend *, const Rof *, RofPoint);
    void (*store)(Backend *, const Rof *, RofPoint, RofOutputs); /* u may be the image */
} RofOps;

/* Sparse Cholesky for the matrix of StencilOps.normal on a flat grid. All NULL where there is none.
 */
typedef struct GridFactor GridFactor;
typedef struct {
    GridFactor *(*create)(Backend *, Grid);
    /* Factorises, then solves. False if the matrix is not positive definite. */
    bool (*solve)(Backend *, GridFactor *, BallBlocks P, double beta, double theta,
                  const double *rhs, double *solution);
    void (*destroy)(GridFactor *);
} GridFactorOps;

#endif
