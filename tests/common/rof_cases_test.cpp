// Denoising on problems with known answers, with every method and linear solver.
#include "support/rof_problem.h"
#include "support/solver_choices.h"

namespace {

using RofCases = SolverChoiceTest;
const Values T_SOLUTION = {0.1, 0.1, 0.9, 0.9};

Values repeated(const Values &values, int times) {
    Values all;
    for (int k = 0; k < times; k++) {
        all.insert(all.end(), values.begin(), values.end());
    }
    return all;
}

TEST_P(RofCases, Step) {
    const RofAnswer answer = problem_t(5).solve_checked(1e-8, options);
    EXPECT_THAT(answer.u, is_near(T_SOLUTION, 1e-7));
    EXPECT_THAT(answer.lambda, is_near({0, 0, 0, 0, -0.5, -1, -0.5, 0}, 1e-6));
    EXPECT_NEAR(answer.report.objective, 0.9, 1e-7);
}

TEST_P(RofCases, WeightZeroChangesNothing) {
    for (const RofProblem &problem : {problem_t(INFINITY), noisy_scene(9, 40, 3, INFINITY)}) {
        const RofAnswer answer = problem.solve(options);
        EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
        EXPECT_EQ(answer.u, problem.image);
        EXPECT_LE(answer.report.relative_gap, 1e-12);
    }
}

TEST_P(RofCases, LargeWeightsGiveTheMean) {
    for (const double weight : {1.0, 3.0, 1e4, 1e20}) {
        SCOPED_TRACE(weight);
        EXPECT_THAT(problem_t(1 / weight).solve_checked(1e-8, options).u,
                    is_near(Values(4, 0.5), 1e-6));
    }
}

TEST_P(RofCases, TransposedAndRepeated) {
    const RofProblem column = {4, 1, 1, {0, 0, 1, 1}, 5};
    const RofProblem stripes = {33, 4, 1, repeated(column.image, 33), 5};
    EXPECT_THAT(column.solve_checked(1e-8, options).u, is_near(T_SOLUTION, 1e-6));
    EXPECT_THAT(stripes.solve_checked(1e-8, options).u, is_near(repeated(T_SOLUTION, 33), 1e-6));
}

TEST_P(RofCases, FlatImagesStay) {
    for (const RofProblem &problem :
         {RofProblem{1, 1, 1, {0.3}, 5}, RofProblem{1, 1, 3, {0.1, 0.5, 9}, 5},
          RofProblem{5, 7, 1, Values(35, -0.7), 5}, RofProblem{5, 7, 1, Values(35, 0), 5}}) {
        EXPECT_EQ(problem.solve_checked(1e-8, options).u, problem.image);
    }
}

TEST_P(RofCases, ConstantChannelsStay) {
    for (const pdflow_coupling coupling : {PDFLOW_CHANNELS_COUPLED, PDFLOW_CHANNELS_SEPARATE}) {
        const RofProblem problem = {1, 4,       3, {0, .2, .7, 0, .2, .7, 1, .2, .7, 1, .2, .7},
                                    5, coupling};
        EXPECT_THAT(problem.solve_checked(1e-8, options).u,
                    is_near({.1, .2, .7, .1, .2, .7, .9, .2, .7, .9, .2, .7}, 1e-7));
    }
}

// A jump of the vector (3, 4) closes by 2 / rho along its own direction, or in each channel.
TEST_P(RofCases, CouplingOfChannels) {
    RofProblem problem = {1, 2, 2, {0, 0, 3, 4}, 1};
    EXPECT_THAT(problem.solve_checked(1e-8, options).u, is_near({0.6, 0.8, 2.4, 3.2}, 1e-6));
    problem.coupling = PDFLOW_CHANNELS_SEPARATE;
    EXPECT_THAT(problem.solve_checked(1e-8, options).u, is_near({1, 1, 2, 3}, 1e-6));
}

TEST_P(RofCases, ScaledAndShiftedPixels) {
    for (const double factor : {1e-30, 1e-8, 255.0, 1e8}) {
        SCOPED_TRACE(factor);
        RofProblem problem = problem_t(5 / factor);
        problem.image = factor * (problem.image + Values(4, 100));
        options.tolerance = 1e-6;
        const RofAnswer answer = problem.solve(options);
        EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
        EXPECT_THAT(1 / factor * answer.u - Values(4, 100), is_near(T_SOLUTION, 1e-5));
    }
}

TEST_P(RofCases, NoisyGreyAndColour) {
    const double rho =
        options.method == PDFLOW_METHOD_IM_PD ? 80 : 10; // it is slow on flat regions
    RofProblem colour = noisy_scene(9, 12, 3, rho);
    for (const pdflow_coupling coupling : {PDFLOW_CHANNELS_COUPLED, PDFLOW_CHANNELS_SEPARATE}) {
        colour.coupling = coupling;
        colour.solve_checked(1e-6, options);
    }
    const RofAnswer grey = noisy_scene(14, 33, 1, rho).solve_checked(1e-6, options);
    if (options.method == PDFLOW_METHOD_IM_PD) {
        EXPECT_GT(grey.report.newton_steps, 0);
    }
}

INSTANTIATE_TEST_SUITE_P(
    , RofCases,
    testing::Values(SolverChoice{PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_AUTO},
                    SolverChoice{PDFLOW_METHOD_IM_PD, PDFLOW_LINEAR_SOLVER_AUTO},
                    SolverChoice{PDFLOW_METHOD_IM_PD, PDFLOW_LINEAR_SOLVER_PCG}),
    SolverChoiceTest::name_of);

TEST(Rof, OneBufferAsInputAndOutput) {
    RofProblem problem = noisy_scene(20, 35, 3, 20);
    const Values expected = problem.solve().u;
    const pdflow_denoise_problem stored = problem.description();
    const pdflow_options options = default_options();
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    ASSERT_EQ(pdflow_denoise(&stored, &options, problem.image.data(), nullptr, &report), PDFLOW_OK);
    EXPECT_EQ(problem.image, expected);
}

TEST(Rof, NegativeAndPaddedStrides) {
    const Values stored_pixels = {1, NAN, 1, NAN, 0, NAN, 0};
    pdflow_denoise_problem stored = problem_t(5).description();
    stored.image = &stored_pixels.back();
    stored.column_stride = -2;
    EXPECT_THAT(problem_t(5).solve(stored, default_options()).u, is_near(T_SOLUTION, 1e-3));
}

TEST(Rof, SizesJustPastPowersOfTwo) {
    for (const int64_t side : {33, 257, 1025}) {
        noisy_scene(3, side, 1, 30).solve_checked(1e-4);
        noisy_scene(side, side < 1000 ? 33 : 2, 1, 30).solve_checked(1e-4);
    }
}

TEST(Rof, TheErrorBoundHoldsAtEveryStage) {
    const RofProblem problem = noisy_scene(12, 20, 1, 8);
    const RofAnswer exact = problem.solve_checked(1e-8);
    pdflow_options options = default_options();
    options.tolerance = 1e-12;
    for (options.max_iterations = 1; options.max_iterations < 200; options.max_iterations *= 3) {
        const RofAnswer early = problem.solve(options);
        EXPECT_STREQ(pdflow_status_name(early.report.status), "iteration_limit");
        EXPECT_EQ(early.report.warmup_iterations, options.max_iterations);
        EXPECT_NEAR(early.report.kkt_residual, problem.kkt_residual(early), 1e-12);
        EXPECT_LE(norm(early.u - exact.u) / std::sqrt(problem.image.size()),
                  early.report.rms_error_bound + exact.report.rms_error_bound);
    }
}

} // namespace
