// What sparse products keep from one to the next, and when they let go of it.
#include "cuda/simulator/simulator.h"
#include "support/test_backend.h"

#include <cusparse.h>

namespace {

using simulator::counts;
using Indices = std::vector<int64_t>;

class SparseProduct : public BackendTest {
  protected:
    void put_indices(const Indices &indices, const int64_t *buffer) {
        backend.memory.upload(&backend, indices.size() * sizeof(int64_t), indices.data(),
                              const_cast<int64_t *>(buffer));
    }

    Csr matrix(int64_t columns, const Indices &starts, const Indices &indices,
               const Values &values) {
        const auto on_device = [&](const Indices &array) {
            auto *buffer = reinterpret_cast<int64_t *>(upload(Values(array.size())));
            put_indices(array, buffer);
            return buffer;
        };
        return {int64_t(starts.size()) - 1, columns,       starts.back(), on_device(starts),
                on_device(indices),         upload(values)};
    }

    // [1 0 2; 0 3 0]
    Csr prepared_example() {
        const Csr A = matrix(3, {0, 2, 3}, {0, 2, 1}, {1, 2, 3});
        backend.sparse.prepare(&backend, A);
        return A;
    }

    Values product(Csr A) {
        double *out = upload(Values(A.rows, NAN));
        backend.sparse.apply(&backend, A, select_all(A.rows), upload({1, 10, 100}), out);
        return download(A.rows, out);
    }
};

TEST_F(SparseProduct, IsPreprocessedOnceAndThenOneLaunch) {
    const Csr A = prepared_example();
    EXPECT_EQ(counts.preprocessed_matrices, CUSPARSE_VERSION >= 12300 ? 1 : 0);
    double *x = upload({1, 10, 100}), *out = upload({NAN, NAN});
    counts = {};
    backend.sparse.prepare(&backend, A);
    backend.sparse.apply(&backend, A, select_all(2), x, out);
    EXPECT_EQ(counts.launches, 1);
    EXPECT_EQ(counts.narrow_products, 1);
    EXPECT_EQ(counts.allocations + counts.synchronisations + counts.preprocessed_matrices, 0);
    EXPECT_EQ(download(2, out), Values({201, 30}));
}

TEST_F(SparseProduct, KeepsWideIndicesWhereNarrowOnesDoNotFit) {
    simulator::machine.largest_narrow_index = 2;
    EXPECT_EQ(product(prepared_example()), Values({201, 30}));
    EXPECT_EQ(counts.wide_products, 1);
}

TEST_F(SparseProduct, FollowsNewValuesAndANewPattern) {
    const Csr A = prepared_example();
    put({4, 5, 6}, const_cast<double *>(A.values));
    EXPECT_EQ(product(A), Values({504, 60}));
    EXPECT_EQ(counts.narrow_products, 1);
    put_indices({0}, A.indices + 2);
    EXPECT_EQ(product(A), Values({504, 6}));
    backend.sparse.prepare(&backend, A);
    backend.memory.copy(&backend, sizeof(int64_t), A.starts, const_cast<int64_t *>(A.starts) + 1);
    put_indices({0, 1, 2}, A.indices);
    EXPECT_EQ(product(A), Values({0, 654}));
}

TEST_F(SparseProduct, LetsGoOfAReleasedMatrix) {
    for (int array = 0; array < 3; array++) {
        const Csr A = prepared_example();
        const void *const arrays[] = {A.starts, A.indices, A.values};
        EXPECT_THAT(simulator::live_resources(), testing::Contains("CSR descriptor"));
        backend_release(&backend, const_cast<void *>(arrays[array]));
        EXPECT_THAT(simulator::live_resources(), testing::Not(testing::Contains("CSR descriptor")));
    }
}

TEST_F(SparseProduct, CanBeRecordedAtFirstUseWhetherPreparedOrNot) {
    const Csr A = prepared_example(), At = matrix(2, {0, 1, 2, 3}, {0, 1, 0}, {1, 3, 2});
    const double *weights = upload({1, 1, 2, 0, 1}), *d = upload({1, 10});
    double *work = upload(Values(3)), *out = upload({NAN, NAN});
    auto normal = [&] {
        backend.sparse.normal(&backend, A, At, select_all(3), weights, 0.5, 2, d, work, out);
    };
    counts = {};
    backend.replay(
        &backend, false, [](void *work) { (*static_cast<decltype(normal) *>(work))(); }, &normal);
    EXPECT_EQ(counts.launches, 1);
    EXPECT_EQ(counts.allocations + counts.synchronisations + counts.preprocessed_matrices, 0);
    EXPECT_EQ(download(2, out), Values({18.5, 205}));
}

} // namespace
