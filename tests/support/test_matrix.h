// A matrix with plain products, and the layout in which the library is to get it.
#ifndef PDFLOW_TESTS_SUPPORT_TEST_MATRIX_H
#define PDFLOW_TESTS_SUPPORT_TEST_MATRIX_H

#include "support/test_term.h"

struct MatrixEntry {
    int64_t row, column;
    double value;
};

struct TestMatrix {
    int64_t rows = 0, columns = 0;
    std::vector<MatrixEntry> entries;
    pdflow_layout layout = PDFLOW_ROW_MAJOR;
    Indices frequencies; // of a partial DCT

    TestMatrix as(pdflow_layout form) const;
    Values apply(const Values &x) const;
    Values adjoint(const Values &y) const;
};

// Without FFTW the CPU has no DCT.
bool has_dct();
std::vector<pdflow_layout> available_layouts();

TestMatrix matrix_of(int64_t columns, const Values &by_rows);
// Its rows have norms of about 1.
TestMatrix gaussian_matrix(int64_t rows, int64_t columns, unsigned seed = 1);
TestMatrix sparse_matrix(int64_t rows, int64_t columns, int64_t per_row, unsigned seed = 1);
// Dense where there is no DCT.
TestMatrix partial_dct(int64_t columns, const Indices &frequencies);
// R'R
TestMatrix gram_matrix(const TestMatrix &R);

#endif
