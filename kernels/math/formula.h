/* The headers in this directory hold per-element formulas, in the common subset of C and CUDA. */
#ifndef PDFLOW_MATH_FORMULA_H
#define PDFLOW_MATH_FORMULA_H

#include "picture_types.h"

#include <math.h>

#ifdef __CUDACC__
#define FORMULA static __host__ __device__ __forceinline__
#define UNROLLED
#else
#define FORMULA static inline __attribute__((always_inline))
/* A loop over channels must vanish for the one over pixels to vectorise. */
#define UNROLLED _Pragma("GCC unroll 8")
#endif

/* Unlike fmax and fmin, these compile to one vector instruction. */
FORMULA double larger(double a, double b) {
    return a > b ? a : b;
}

FORMULA double smaller(double a, double b) {
    return a < b ? a : b;
}

FORMULA double clamped(double value, double lowest, double highest) {
    return smaller(larger(value, lowest), highest);
}

/* 1 / sqrt(x) for a normal, finite x, to the last bit or two. */
FORMULA double inverse_root(double x) {
#if defined(__CUDA_ARCH__)
    return rsqrt(x);
#elif defined(__FMA__)
    /* Wide square roots and divisions are several times slower than this: halving the exponent
       guesses within 4%, and each step raises the error to the fourth power. */
    union {
        double value;
        uint64_t bits;
    } y = {x};
    y.bits = 0x5fe6eb50c7b537a9U - (y.bits >> 1);
    double root = y.value;
    for (int step = 0; step < 2; step++) {
        const double e = 1 - x * root * root;
        root += root * e * (0.5 + e * (0.375 + e * 0.3125));
    }
    return root;
#else
    return 1 / sqrt(x);
#endif
}

FORMULA double load_real(const void *values, int64_t i, Precision precision) {
    return precision == FLOAT32 ? (double)((const float *)values)[i] : ((const double *)values)[i];
}

FORMULA void store_real(void *values, int64_t i, Precision precision, double value) {
    if (precision == FLOAT32) {
        ((float *)values)[i] = (float)value;
    } else {
        ((double *)values)[i] = value;
    }
}

FORMULA int64_t selected(Selection selection, int64_t k) {
    return selection.indices ? selection.indices[k] : k;
}

/* Of RowSums, for one row. */
typedef struct {
    double product, terms, sizes;
} RowSum;

FORMULA RowSum row_sum_term(RowSums of, double entry, int64_t j) {
    RowSum term = {entry * of.x[j], fabs(entry * of.x[j]), of.v ? fabs(entry) * of.v[j] : 0};
    return term;
}

FORMULA RowSum row_sum_add(RowSum a, RowSum b) {
    RowSum sum = {a.product + b.product, a.terms + b.terms, a.sizes + b.sizes};
    return sum;
}

FORMULA void row_sum_store(RowSums to, int64_t i, RowSum sum) {
    to.product[i] = sum.product;
    to.terms[i] = sum.terms;
    if (to.v) {
        to.sizes[i] = sum.sizes;
    }
}

FORMULA double prox_argument(ProxPoint at, int64_t k) {
    return at.y[k] - at.theta * at.g[k];
}

/* A multiplicative hash of i, mapped to (-1, 1). */
FORMULA double noise_at(int64_t i) {
    uint64_t bits = (uint64_t)i + 1;
    for (int round = 0; round < 3; round++) {
        bits *= 0x9e3779b97f4a7c15U;
        bits ^= bits >> 29;
    }
    return ((double)(bits >> 32) + 0.5) / 2147483648.0 - 1;
}

FORMULA double noise_above(double lowest, int64_t i) {
    return (1 + lowest + (1 - lowest) * noise_at(i)) / 2;
}

/* The scale of a row of n entries. Where squares overflow or vanish, the absolute sum stands in. */
FORMULA double row_scale_from(double square_sum, double absolute_sum, int64_t n) {
    if (absolute_sum == 0) {
        return 1;
    }
    if (square_sum > 1e-280 && square_sum < 1e280) {
        return 1 / sqrt(square_sum);
    }
    return absolute_sum < INFINITY ? smaller(sqrt((double)n) / absolute_sum, 1e305) : NAN;
}

#endif
