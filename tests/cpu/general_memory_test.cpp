// Host memory over many general solves. The simulated device looks for its leaks after each test.
#include "support/solver_handle.h"

namespace {

TEST(GeneralMemory, ManySolvesLeaveItFlat) {
    pdflow_options brief = default_options();
    brief.max_iterations = 1;
    GeneralProblem lifted = general_p(), not_convex = general_p();
    lifted.h = quadratic_form(gram_matrix(lifted.A));
    not_convex.h = quadratic_form(matrix_of(3, {1, 2, 0, 2, 1, 0, 0, 0, 1}));
    const GeneralProblem dct(partial_dct(4, {1}), {1}, {term::ball(2)});
    SolverHandle lasting(lifted, brief);
    const auto solve_rounds = [&](int rounds) {
        for (int round = 0; round < rounds; round++) {
            EXPECT_EQ(SolverHandle(round % 2 ? dct : lifted, brief).solve().error, PDFLOW_OK);
            EXPECT_EQ(not_convex.solve().error, PDFLOW_ERROR_ARGUMENT);
            EXPECT_EQ(lasting.update(general_p(round % 2 ? -1 : 1)).error, round % 2);
            EXPECT_EQ(lasting.solve().error, PDFLOW_OK);
        }
    };
    solve_rounds(100);
    const size_t before = bytes_in_use();
    solve_rounds(500);
    EXPECT_LT(bytes_in_use(), before + 4000); // the least leak in every other round would be 8000
}

} // namespace
