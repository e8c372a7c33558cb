/* A convex function, known by its proximal map. */
#ifndef PDFLOW_MODEL_FUNCTIONS_FUNCTION_H
#define PDFLOW_MODEL_FUNCTIONS_FUNCTION_H

#include "backend.h"

/* A generalised derivative P of the prox: all that a Newton matrix knows of a function. */
typedef struct ProxJacobian ProxJacobian;
struct ProxJacobian {
    /* Of a function of x and, after it, the slacks: a diagonal, and low-rank parts on blocks. */
    TermJacobian parts;
    Terms pattern; /* of which only the size and the blocks count */
    /* If the parts are a mere estimate of P: out = P d. */
    void (*apply)(const ProxJacobian *, const double *d, double *out);
    const void *context;

    /* What a product with P can leave out. */
    Selection active; /* the entries of x where the mask is set */
    bool is_support;  /* x is zero elsewhere */
    double gain;      /* if positive, P is gain I on those entries, and the diagonal may be NULL */
    bool has_slacks;  /* P is not zero on them */

    BallBlocks blocks; /* of a function of a picture's differences, in place of all the above */
};

/* out = P d */
static inline void jacobian_apply(Backend *backend, const ProxJacobian *P, const double *d,
                                  double *out) {
    if (P->apply) {
        P->apply(P, d, out);
    } else {
        backend->terms.derive(backend, P->pattern, P->parts, d, out);
    }
}

typedef struct Function Function;
struct Function {
    Backend *backend;
    double convexity;      /* mu */
    ProxJacobian jacobian; /* at the last prox */

    /* x = prox_{theta f}(y - theta g) */
    ProxNorms (*prox)(Function *, ProxPoint, double *x);
    LineSums (*line)(const Function *, ProxPoint, const double *w, double t);
    /* Optional: the whole line search, without the host. */
    LineSearch (*search)(const Function *, ProxPoint, NewtonLine);
    /* Optional: sees each Newton direction, as w = A'd, before the step from x is taken. */
    void (*anticipate)(Function *, double theta, const double *x, const double *w);
};

/* The indicator of a product of unit balls. */
typedef struct {
    Function base;
    Balls balls;
} BallsFunction;

/* `start` is a first guess of the solution, inside the balls. */
Function *balls_function(BallsFunction *self, Backend *backend, Balls balls, const double *start);

#endif
