/* The operations that only the paper's published methods and its baselines need. */
#ifndef PDFLOW_PAPER_OPS_H
#define PDFLOW_PAPER_OPS_H

#include "picture_types.h"

typedef struct Backend Backend;

/* One iteration of accelerated PDHG. */
typedef struct {
    const double *image;
    double *u, *extrapolated, *lambda;
    double rho, theta, tau;
    double sigma; /* of the next extrapolation */
} PdhgStep;

/* One iteration of accelerated ADMM, with the penalty 1 / theta. */
typedef struct {
    const double *image;
    double *u, *p, *lambda;
    double *flux; /* p + theta lambda, between the two halves of the step */
    double rho, theta;
} AdmmStep;

/* beta I + theta (I - P) + coupling D D', with P the Jacobian of a projection onto balls. */
typedef struct {
    BallBlocks P;
    double beta, theta, coupling;
} SplitMatrix;

/* These, SplitOps and PoissonOps take flat, isotropic grids. */
typedef struct {
    void (*pdhg)(Backend *, Grid, PdhgStep);
    /* Updates p, and leaves in u the right-hand side of (rho theta I + D'D) u = rhs. */
    void (*admm_prepare)(Backend *, Grid, AdmmStep);
    void (*admm_finish)(Backend *, Grid, AdmmStep); /* updates lambda */
} BaselineOps;

/* The Newton matrix of the ROF model in the variables (u, p). */
typedef struct {
    /* out = J d; work has the size of a picture. */
    void (*normal)(Backend *, Grid, SplitMatrix J, const double *d, double *work, double *out);
    /* Incomplete Cholesky of J + shift I, with split_slots values per unknown. False if it breaks
       down. */
    bool (*factor)(Backend *, Grid, SplitMatrix J, double shift, double *L);
    void (*solve)(Backend *, Grid, const double *L, const double *r, double *z);
} SplitOps;

/* u = (shift I + D'D)^-1 u, by a cosine transform. All NULL where there is no FFT. */
typedef struct Poisson Poisson;
typedef struct {
    Poisson *(*create)(Backend *, Grid); /* destroy the result even after an error */
    void (*solve)(Backend *, Poisson *, double shift, double *u);
    void (*destroy)(Backend *, Poisson *);
} PoissonOps;

typedef struct {
    /* For ALB: g = A'lambda, x = shrink(-g) / rho and Ax, with a column-major A. */
    void (*respond)(Backend *, Matrix A, double rho, const double *lambda, double *g, double *x,
                    double *Ax);
    /* x = the prox of the sum of norms. Its Jacobian is the identity less the blocks. */
    ProxNorms (*groups)(Backend *, Balls, ProxPoint, double *x, BallBlocks);
    LineSums (*groups_line)(Backend *, Balls, ProxPoint, const double *w, double t);
    BaselineOps baseline;
    SplitOps split;
    PoissonOps poisson;
} PaperOps;

#endif
