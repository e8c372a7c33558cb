// The handle that denoises again and again.
#include "support/rof_problem.h"

#include <memory>

namespace {

class Denoiser {
    std::unique_ptr<pdflow_denoiser, void (*)(pdflow_denoiser *)> handle = {
        nullptr, pdflow_denoiser_destroy};

  public:
    explicit Denoiser(const RofProblem &like) {
        pdflow_denoise_problem shape = like.description();
        shape.image = nullptr;
        const pdflow_options options = default_options();
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        pdflow_denoiser *made = nullptr;
        EXPECT_EQ(pdflow_denoiser_create(&shape, &options, &made, &report), PDFLOW_OK);
        handle.reset(made);
    }

    RofAnswer solve(const RofProblem &problem, double tolerance = 0) const {
        const pdflow_denoise_problem description = problem.description();
        pdflow_options options = default_options();
        options.tolerance = tolerance;
        RofAnswer answer = {PDFLOW_OK, PDFLOW_INIT(pdflow_report), problem.image,
                            Values(problem.axes().size() * problem.image.size())};
        answer.error = pdflow_denoiser_solve(handle.get(), &description, &options, answer.u.data(),
                                             answer.lambda.data(), &answer.report);
        return answer;
    }

    // Also checks the claim, by the test's own residual and gap.
    int64_t iterations_on(const RofProblem &problem, double tolerance = 1e-4) const {
        const RofAnswer answer = solve(problem, tolerance);
        EXPECT_EQ(answer.report.status, PDFLOW_STATUS_SOLVED) << answer.report.message;
        const double objective = problem.objective(answer.u);
        EXPECT_LE(problem.kkt_residual(answer), tolerance);
        EXPECT_LE(objective - problem.dual_objective(answer.lambda), tolerance * objective);
        return answer.report.warmup_iterations;
    }
};

TEST(Denoiser, ASmallChangeTakesFewerIterations) {
    for (RofProblem problem : {noisy_scene(14, 19, 1, 5), noisy_volume(4, 6, 7, 2, 5)}) {
        const Denoiser denoiser(problem);
        const int64_t cold = denoiser.iterations_on(problem);
        problem.image = problem.image + gaussian(int64_t(problem.image.size()), 3, 1e-4);
        EXPECT_LT(2 * denoiser.iterations_on(problem), cold);
    }
}

// The tight solve ends in float64, and the infinite rho never was in float32.
TEST(Denoiser, FollowsAnyChangeOfImageRhoAndTolerance) {
    RofProblem problem = noisy_scene(6, 9, 1, 5);
    const Denoiser denoiser(problem);
    const int64_t cold = denoiser.iterations_on(problem);
    denoiser.iterations_on(problem, 1e-9);
    EXPECT_LT(denoiser.iterations_on(problem), cold);
    problem.rho = INFINITY;
    EXPECT_EQ(denoiser.solve(problem).u, problem.image);
    problem.rho = 0.02;
    problem.image = -500 * problem.image;
    denoiser.iterations_on(problem);
}

TEST(Denoiser, SurvivesWhatItRefuses) {
    const RofProblem problem = noisy_scene(6, 9, 1, 5);
    const Denoiser denoiser(problem);
    denoiser.iterations_on(problem);
    EXPECT_THAT(denoiser.solve(noisy_scene(9, 6, 1, 5)).report.message,
                testing::HasSubstr("9 x 6, but the denoiser was made for 6 x 9"));
    RofProblem bad = problem;
    bad.image[10] = NAN;
    EXPECT_THAT(denoiser.solve(bad).report.message, testing::HasSubstr("image[1, 1] is NaN"));
    bad = problem;
    bad.variation = PDFLOW_TV_ANISOTROPIC;
    EXPECT_EQ(denoiser.solve(bad).error, PDFLOW_ERROR_ARGUMENT);
    denoiser.iterations_on(problem);
}

TEST(Denoiser, ItsMemoryStaysFlat) {
    const RofProblem problem = noisy_scene(3, 4, 3, 20);
    const Denoiser denoiser(problem);
    denoiser.solve(problem);
    const size_t before = bytes_in_use();
    for (int k = 0; k < 2 * BACKEND_MAX_BUFFERS; k++) {
        ASSERT_EQ(denoiser.solve(problem, 0.1).error, PDFLOW_OK);
    }
    EXPECT_LE(bytes_in_use(), before);
}

} // namespace
