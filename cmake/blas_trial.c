/* Run while configuring: succeeds if this OpenBLAS is fast and right on this processor. */
#include "cpu/blas.h"
#include "cpu/blas_runtime.h"

#include <math.h>

enum { SIZE = 300 };

/* With A the lower triangle of ones, A A' has the Cholesky factor A. */
static bool factorises(void) {
    static double A[SIZE][SIZE], G[SIZE][SIZE];
    const int size = SIZE;
    const double one = 1, zero = 0;
    for (int column = 0; column < SIZE; column++) {
        for (int row = column; row < SIZE; row++) {
            A[column][row] = 1;
        }
    }
    int info = 0;
    dsyrk_("L", "N", &size, &size, &one, &A[0][0], &size, &zero, &G[0][0], &size, 1, 1);
    dpotrf_("L", &size, &G[0][0], &size, &info, 1);
    double error = 0;
    for (int column = 0; column < SIZE; column++) {
        for (int row = column; row < SIZE; row++) {
            error += fabs(G[column][row] - 1);
        }
    }
    return info == 0 && error < 1e-6;
}

int main(void) {
    pdflow_info info = PDFLOW_INIT(pdflow_info);
#ifdef __x86_64__
    blas_describe(__builtin_cpu_supports("avx2"), &info);
#endif
    return !info.blas_is_slow && factorises() ? 0 : 1;
}
