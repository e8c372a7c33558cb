#include "support/test_matrix.h"
#include "support/device.h"

TestMatrix TestMatrix::as(pdflow_layout form) const {
    TestMatrix changed = *this;
    changed.layout = form;
    return changed;
}

Values TestMatrix::apply(const Values &x) const {
    Values product(rows);
    for (const MatrixEntry &entry : entries) {
        product[entry.row] += entry.value * x[entry.column];
    }
    return product;
}

Values TestMatrix::adjoint(const Values &y) const {
    Values product(columns);
    for (const MatrixEntry &entry : entries) {
        product[entry.column] += entry.value * y[entry.row];
    }
    return product;
}

bool has_dct() {
    pdflow_info info = PDFLOW_INIT(pdflow_info);
    pdflow_get_info(&info);
    return info.has_fftw != 0 || device_under_test() == PDFLOW_DEVICE_CUDA;
}

std::vector<pdflow_layout> available_layouts() {
    std::vector<pdflow_layout> layouts = {PDFLOW_ROW_MAJOR, PDFLOW_COLUMN_MAJOR,
                                          PDFLOW_CSR,       PDFLOW_CSC,
                                          PDFLOW_TRIPLETS,  PDFLOW_MATRIX_FREE};
    if (has_dct()) {
        layouts.push_back(PDFLOW_PARTIAL_DCT);
    }
    return layouts;
}

TestMatrix matrix_of(int64_t columns, const Values &by_rows) {
    TestMatrix A;
    A.rows = int64_t(by_rows.size()) / columns;
    A.columns = columns;
    for (int64_t k = 0; k < A.rows * columns; k++) {
        if (by_rows[k] != 0) {
            A.entries.push_back({k / columns, k % columns, by_rows[k]});
        }
    }
    return A;
}

TestMatrix gaussian_matrix(int64_t rows, int64_t columns, unsigned seed) {
    return matrix_of(columns, gaussian(rows * columns, seed, 1 / std::sqrt(double(columns))));
}

TestMatrix sparse_matrix(int64_t rows, int64_t columns, int64_t per_row, unsigned seed) {
    TestMatrix A = {rows, columns, {}, PDFLOW_CSR, {}};
    std::mt19937 random(seed);
    const Values values = gaussian(rows * per_row, seed);
    for (int64_t k = 0; k < rows * per_row; k++) {
        A.entries.push_back({k / per_row, int64_t(random() % columns), values[k]});
    }
    return A;
}

TestMatrix partial_dct(int64_t columns, const Indices &frequencies) {
    const auto n = double(columns);
    Values by_rows;
    for (const int64_t k : frequencies) {
        for (int64_t j = 0; j < columns; j++) {
            by_rows.push_back(std::sqrt((k == 0 ? 1 : 2) / n) *
                              std::cos(M_PI * double(k) * (double(j) + 0.5) / n));
        }
    }
    TestMatrix A =
        matrix_of(columns, by_rows).as(has_dct() ? PDFLOW_PARTIAL_DCT : PDFLOW_ROW_MAJOR);
    A.frequencies = frequencies;
    return A;
}

TestMatrix gram_matrix(const TestMatrix &R) {
    Values by_rows;
    for (int64_t j = 0; j < R.columns; j++) {
        Values unit(R.columns);
        unit[j] = 1;
        const Values row = R.adjoint(R.apply(unit));
        by_rows.insert(by_rows.end(), row.begin(), row.end());
    }
    return matrix_of(R.columns, by_rows);
}
