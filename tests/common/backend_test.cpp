// Back ends side by side, and at the edge of 32 bits.
#include "support/test_backend.h"

namespace {

using AnyBackend = BackendTest;

TEST_F(AnyBackend, OutlivesAnotherThatWasOpenBesideIt) {
    double *x = upload({3, 4});
    Backend other;
    open_backend_under_test(&other);
    auto *y = static_cast<double *>(backend_allocate(&other, 5, sizeof(double)));
    other.vector.fill(&other, 5, 2, y);
    EXPECT_EQ(backend.vector.dot(&backend, 2, x, x), 25);
    EXPECT_EQ(other.vector.dot(&other, 5, y, y), 20);
    backend_close(&other);
    EXPECT_EQ(backend.vector.dot(&backend, 2, x, x), 25);
}

// Only a few of the matrix's pages are ever touched.
TEST_F(AnyBackend, ReachesElementsPastTwoToThe31) {
    const int64_t leading = int64_t(1) << 20, last = 2049;
    if (!backend_has_room(&backend, 1.1 * sizeof(float) * leading * last)) {
        GTEST_SKIP() << "needs 9.5 GB of free memory";
    }
    void *values = backend_allocate(&backend, leading * last + 2, sizeof(float));
    const Matrix A = {values, 2, last + 1, leading, FLOAT32, false, false};
    const float column[] = {3, 4};
    backend.memory.upload(&backend, sizeof column, column,
                          static_cast<float *>(values) + leading * last);
    auto *index = static_cast<int64_t *>(backend_allocate(&backend, 1, sizeof last));
    backend.memory.upload(&backend, sizeof last, &last, index);

    double *out = upload({0, 0});
    backend.dense.normal(&backend, A, {index, 1}, 0, 1, upload({1, 1}), out);
    EXPECT_EQ(download(2, out), Values({21, 28}));
    backend.dense.convert(&backend, A, {index, 1}, unscaled(), matrix_packed(out, 2, 1, FLOAT64));
    EXPECT_EQ(download(2, out), Values({3, 4}));
}

} // namespace
