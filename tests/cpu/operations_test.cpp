#include "cpu/cpu.h"
#include "support/checks.h"

namespace {

using CpuOperation = CheckTest;

TEST_P(CpuOperation, MatchesTheReferenceAtEverySimdLevel) {
    for (int level = SIMD_PORTABLE; level <= cpu_best_simd(); level++) {
        // Three threads split the work unevenly, and give a band two neighbours.
        for (const int threads : {1, 3}) {
            SCOPED_TRACE(testing::Message() << cpu_simd_name(SimdLevel(level)) << " x " << threads);
            Backend backend;
            cpu_backend_open(&backend, 1, SimdLevel(level));
            backend.threads = threads;
            expect_passes(&backend);
            backend_close(&backend);
        }
    }
}

INSTANTIATE_TEST_SUITE_P(, CpuOperation, testing::Range(0, CHECK_COUNT), CheckTest::name_of);

} // namespace
