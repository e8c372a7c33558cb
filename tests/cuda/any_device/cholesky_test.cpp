// cuSOLVER's own verdict is not enough.
#include "support/test_backend.h"

namespace {

using CudaCholesky = BackendTest;

TEST_F(CudaCholesky, RefusesNaNAnywhereInTheTriangle) {
    const Values definite = {4, 1, 0, 1, 4, 1, 0, 1, 4};
    for (const Precision precision : {FLOAT64, FLOAT32}) {
        const Matrix L = matrix_packed(upload(Values(9)), 3, 3, precision);
        const auto factorises = [&](const Values &G) {
            return backend.factor.cholesky(&backend, matrix_packed(upload(G), 3, 3, FLOAT64), 0,
                                           nullptr, L);
        };
        for (const int entry : {0, 1, 2, 4, 5, 8}) {
            Values G = definite;
            G[entry] = NAN;
            EXPECT_FALSE(factorises(G)) << "entry " << entry;
            EXPECT_TRUE(factorises(definite));
        }
    }
}

} // namespace
