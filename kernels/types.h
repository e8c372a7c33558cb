/* What back-end operations take and return. Pointers address back-end memory unless noted. */
#ifndef PDFLOW_TYPES_H
#define PDFLOW_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { FLOAT32, FLOAT64 } Precision;

static inline size_t precision_bytes(Precision precision) {
    return precision == FLOAT32 ? sizeof(float) : sizeof(double);
}

typedef struct {
    double absolute_sum;
    double square_sum;
    double largest; /* in magnitude */
} Magnitudes;

/* ---- Dense matrices ---- */

typedef struct {
    void *values;
    int64_t rows;
    int64_t columns;
    int64_t leading; /* distance between columns, or between rows if row_major */
    Precision precision;
    bool row_major;
    bool sums_in_float32; /* A'd and A A'd may be summed in its own precision */
} Matrix;

static inline Matrix matrix_packed(void *values, int64_t rows, int64_t columns,
                                   Precision precision) {
    Matrix packed = {values, rows, columns, rows > 0 ? rows : 1, precision, false, false};
    return packed;
}

static inline Matrix matrix_transposed(Matrix A) {
    Matrix transposed = {A.values,    A.columns,    A.rows,           A.leading,
                         A.precision, !A.row_major, A.sums_in_float32};
    return transposed;
}

static inline Matrix submatrix(Matrix A, int64_t top, int64_t rows, int64_t left, int64_t columns) {
    const int64_t offset = A.row_major ? top * A.leading + left : top + left * A.leading;
    A.values = (char *)A.values + (size_t)offset * precision_bytes(A.precision);
    A.rows = rows;
    A.columns = columns;
    return A;
}

static inline Matrix matrix_with_float32_sums(Matrix A) {
    A.sums_in_float32 = true;
    return A;
}

/* diag(rows) A diag(columns). NULL stands for ones. */
typedef struct {
    const double *rows, *columns;
} Scaling;

static inline Scaling unscaled(void) {
    Scaling none = {NULL, NULL};
    return none;
}

/* Column numbers in ascending order. Without indices it stands for 0, 1, ..., count - 1. */
typedef struct {
    const int64_t *indices;
    int64_t count;
} Selection;

static inline Selection select_all(int64_t count) {
    Selection all = {NULL, count};
    return all;
}

/* A product, and how large the terms of each of its sums are. Without v there are no sizes. */
typedef struct {
    const double *x, *v;
    double *product; /* A x */
    double *terms;   /* |A| |x| */
    double *sizes;   /* |A| v */
} RowSums;

/* For each column a of a matrix, given a vector d. */
typedef struct {
    double *products; /* <a, d> */
    double *sums;     /* of its entries */
    double *squares;  /* |a|^2 */
} Moments;

/* ---- Sparse matrices ---- */

/* Compressed rows: row i has the entries starts[i], ..., starts[i + 1] - 1, without repeats. */
typedef struct {
    int64_t rows;
    int64_t columns;
    int64_t count;
    const int64_t *starts;
    const int64_t *indices;
    const double *values;
} Csr;

/* ---- Proximal maps ---- */

/* The argument y - theta g of prox_{theta f}, where g = A'lambda. */
typedef struct {
    double theta;
    const double *y;
    const double *g;
} ProxPoint;

/* What the residual of stationarity is made of, with x the prox. */
typedef struct {
    double move_square; /* |y - x|^2 */
    double g_square;
} ProxNorms;

/* The part of the Newton merit that f contributes, after g has moved to g + t w.
   With x(t) the prox there and P(t) its Jacobian: */
typedef struct {
    double excess;    /* the integral of slope from 0 to t */
    double slope;     /* <w, x(0) - x(t)> */
    double curvature; /* theta <w, P(t) w> */
} LineSums;

/* weight |x|_1 + rho/2 |x|^2 */
typedef struct {
    double weight;
    double rho;
} ElasticNet;

/* A product of unit balls. Entry k of ball i is at k * count + i. */
typedef struct {
    int64_t count;
    int64_t dimension;
} Balls;

/* One block per ball: scale (I - (estimate normal' + normal estimate') / 2). The normal is zero
   inside the ball. With estimate = x this is the Jacobian of the projection x. */
typedef struct {
    double *scale;
    double *normal;
    double *estimate;
} BallBlocks;

/* ---- Conjugate gradients ---- */

typedef struct {
    double preconditioned_square; /* <r, the preconditioned r> */
    double previous_square;       /* the same, a step ago; only cg.advance sets it */
    double residual_square;
    double target_square;
    int64_t iterations;
    int64_t finished; /* converged or broke down; later steps change nothing */
} CgScalars;

typedef struct {
    int64_t size;
    double *diagonal;
    double *solution;
    double *residual;
    double *direction;
    double *product; /* the system's matrix times direction */
    CgScalars *scalars;
} CgState;

#endif
