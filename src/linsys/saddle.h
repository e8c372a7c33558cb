/*
 * The Newton system in z = (x, s) and lambda together, for K = [A -I] and a diagonal H:
 *
 *     (Q + H + gamma I) dz + K'dlambda = r1,    K dz - beta dlambda = r2.
 *
 * Eliminating dz gives the matrix of the Newton solver, but squares the condition number. So the
 * policy's factor only preconditions a Krylov method on this system, less its slacks.
 */
#ifndef PDFLOW_LINSYS_SADDLE_H
#define PDFLOW_LINSYS_SADDLE_H

#include "linsys/policy.h"
#include "model/model.h"

enum { SADDLE_DIRECTIONS = 12 };

typedef struct {
    Policy *policy;
    Backend *backend;
    LinearMap A; /* with float64 sums */
    int64_t n, m;
    Damping damping;
    double *diagonal; /* H + gamma on x, and then beta + P on the slacks */
    double *undamped; /* the same without beta and gamma */
    ProxJacobian P;   /* 1 / (H + gamma) */
    int64_t *indices;
    double *residual, *work, *weights;
    double *basis; /* each direction, followed by its image */
} Saddle;

void saddle_init(Saddle *self, Policy *policy);

/* An infinite entry of H fixes its entry of z. False if that fails, or the run has stopped. */
bool saddle_factorise(Saddle *self, const double *H, Damping damping);

typedef struct {
    /* Of the residuals of r1's part on x, and of r2. Without them the factor is trusted. */
    const double *weights;
    double tolerance; /* on their weighted norm */
    bool is_undamped; /* the system is solved without the dampings, which the factor keeps */
} SaddleGoal;

/* Returns the weighted norm that is left. */
double saddle_solve(Saddle *self, const double *r1, const double *r2, SaddleGoal goal, double *dz,
                    double *dlambda);

#endif
