/*
 * Solving (shift I + D'D) u = rhs. A cosine transform of each row leaves one tridiagonal system per
 * frequency, down the picture.
 *
 * The transform is a real FFT of the reordered row, and a rotation of each complex output k, whose
 * two parts then belong to the frequencies k and n - k (J. Makhoul, IEEE Trans. ASSP 28, 1980).
 */
#ifndef PDFLOW_MATH_COSINE_H
#define PDFLOW_MATH_COSINE_H

#include "math/formula.h"

/* Even pixels first, then the odd ones backwards. */
FORMULA int64_t cosine_position(int64_t j, int64_t n) {
    return j % 2 == 0 ? j / 2 : n - 1 - j / 2;
}

typedef struct {
    double re, im;
} Complex;

FORMULA Complex cosine_rotation(int64_t k, int64_t n) {
    const double angle = -M_PI * (double)k / (double)(2 * n);
    Complex rotation = {cos(angle), sin(angle)};
    return rotation;
}

/* The eigenvalues of a row's D'D at the frequencies k and n - k. */
FORMULA Complex cosine_eigenvalues(Complex rotation) {
    Complex eigenvalues = {4 * rotation.im * rotation.im, 4 * rotation.re * rotation.re};
    return eigenvalues;
}

/* What the elimination carries from row to row: the solution so far, and the inverse pivots. */
typedef struct {
    Complex value, inverse;
} Carried;

/* `diagonal` is the shift plus the row's number of vertical neighbours. */
FORMULA Carried cosine_eliminate(Complex rotation, double diagonal, Complex input, Carried above) {
    const Complex eigenvalues = cosine_eigenvalues(rotation);
    Carried next;
    next.inverse.re = 1 / (diagonal + eigenvalues.re - above.inverse.re);
    next.inverse.im = 1 / (diagonal + eigenvalues.im - above.inverse.im);
    next.value.re =
        (rotation.re * input.re - rotation.im * input.im + above.value.re) * next.inverse.re;
    next.value.im =
        (rotation.re * input.im + rotation.im * input.re + above.value.im) * next.inverse.im;
    return next;
}

FORMULA Complex cosine_substitute(Complex value, Complex inverse, Complex below) {
    Complex solution = {value.re + inverse.re * below.re, value.im + inverse.im * below.im};
    return solution;
}

FORMULA Complex cosine_rotate_back(Complex rotation, Complex value) {
    Complex output = {rotation.re * value.re + rotation.im * value.im,
                      rotation.re * value.im - rotation.im * value.re};
    return output;
}

#endif
