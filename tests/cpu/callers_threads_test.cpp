// The calling program's own use of OpenMP.
#include "support/solver_handle.h"

#include <omp.h>

namespace {

TEST(CallersThreads, AHandleLeavesTheirCountAlone) {
    const int before = omp_get_max_threads();
    pdflow_options options = default_options();
    options.threads = 1;
    omp_set_num_threads(5);
    {
        SolverHandle handle(general_p(), options);
        EXPECT_EQ(omp_get_max_threads(), 5);
        omp_set_num_threads(3);
        EXPECT_EQ(handle.solve_checked(general_p(4)).report.threads, 1);
        EXPECT_EQ(omp_get_max_threads(), 3);
        EXPECT_EQ(handle.update(general_p(-1)).error, PDFLOW_ERROR_ARGUMENT);
        EXPECT_EQ(omp_get_max_threads(), 3);
        omp_set_num_threads(4);
    }
    EXPECT_EQ(omp_get_max_threads(), 4);
    general_l().solve_checked(options);
    EXPECT_EQ(omp_get_max_threads(), 4);
    omp_set_num_threads(before);
}

} // namespace
