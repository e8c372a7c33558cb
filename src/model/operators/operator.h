/* A linear map A, known by its products. */
#ifndef PDFLOW_MODEL_OPERATORS_OPERATOR_H
#define PDFLOW_MODEL_OPERATORS_OPERATOR_H

#include "model/functions/function.h"

/* beta I + theta A P A' */
typedef struct {
    double beta;
    double theta;
    const ProxJacobian *P;
} NewtonMatrix;

typedef struct Operator Operator;
struct Operator {
    Backend *backend;
    int64_t rows;
    int64_t columns;

    /* out = Ax. If given, `support` lists all non-zeros of x. */
    void (*apply)(const Operator *, const Selection *support, const double *x, double *out);
    void (*adjoint)(const Operator *, const double *d, double *out);
    void (*normal)(const Operator *, NewtonMatrix, const double *d, double *out);
    void (*normal_diagonal)(const Operator *, NewtonMatrix, double *out);
    bool can_replay; /* `normal` is work for Backend.replay, unless P has its own `apply` */
};

/* A = D', from differences to pixels. Takes a P of blocks. */
typedef struct {
    Operator base;
    Grid grid;
    double *flux;
} DivergenceOperator;

Operator *divergence_operator(DivergenceOperator *self, Backend *backend, Grid grid);

#endif
