// What "solved" means for a picture: in any units, and beside hot pixels and no-data regions.
#include "support/rof_problem.h"

namespace {

constexpr double EXTREMES[] = {90, 1e3, -9999, 1e6, 1e9, 3.4e38, -3.4e38};
// Of a pixel at the default tolerance, for noise of 0.1 and an ordinary picture.
constexpr double USUAL_ERROR = 2e-3;

RofAnswer solve_with(const RofProblem &problem, pdflow_method method, double tolerance) {
    pdflow_options options = default_options();
    options.method = method;
    options.tolerance = tolerance;
    return problem.solve(options);
}

void expect_solved(const RofProblem &problem, const RofAnswer &answer, const Values &change,
                   double error) {
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_LE(problem.largest_error(answer.u, change), error);
}

RofProblem with_hot_pixel(RofProblem problem, double value) {
    problem.image[problem.image.size() / 3] = value;
    return problem;
}

// Of both signs and many sizes, and some of them neighbours.
RofProblem with_outliers(RofProblem problem, double value) {
    const Values draws = gaussian(int64_t(problem.image.size()), 5);
    for (size_t k = 0; k < draws.size(); k++) {
        problem.image[k] = std::fabs(draws[k]) > 1.6 ? value * draws[k] / 3 : problem.image[k];
    }
    return problem;
}

// Most of the first channel.
RofProblem with_no_data(RofProblem problem, double value) {
    for (size_t k = 0; k < problem.image.size(); k += problem.channels) {
        if (2 * k < problem.image.size() || int64_t(k) / problem.channels % problem.columns < 2) {
            problem.image[k] = value;
        }
    }
    return problem;
}

TEST(HotPixel, TheOthersAreAsBesideOneOf50) {
    for (const int64_t side : {32, 300}) {
        const RofProblem mild = with_hot_pixel(noisy_scene(side, side, 1, 10), 50);
        const Values change = mild.solve_checked(1e-6).u - mild.image;
        for (const double value : {1e3, 1e9, 3.4e38, 1e139}) {
            SCOPED_TRACE(value);
            const RofProblem problem = with_hot_pixel(mild, value);
            expect_solved(problem, problem.solve(), change, USUAL_ERROR);
        }
    }
}

TEST(HotPixel, EveryKindOfPicture) {
    RofProblem kinds[] = {noisy_scene(16, 17, 1, 10),   noisy_scene(16, 17, 1, 10),
                          noisy_scene(9, 10, 3, 10),    noisy_scene(9, 10, 3, 10),
                          noisy_volume(5, 6, 7, 1, 15), noisy_scene(1, 60, 1, 10)};
    kinds[1].variation = PDFLOW_TV_ANISOTROPIC;
    kinds[3].coupling = PDFLOW_CHANNELS_SEPARATE;
    for (const RofProblem &kind : kinds) {
        for (const auto spoil : {with_hot_pixel, with_outliers, with_no_data}) {
            for (const double value : EXTREMES) {
                SCOPED_TRACE(testing::Message() << "kind " << &kind - kinds << ", " << value);
                const RofProblem problem = spoil(kind, value);
                const Values change = problem.reference_change(3000);
                expect_solved(problem, problem.solve(), change, USUAL_ERROR);
                expect_solved(problem, solve_with(problem, PDFLOW_METHOD_FGP, 1e-6), change, 1e-4);
            }
        }
    }
}

TEST(HotPixel, InAnyUnits) {
    const RofProblem problem = with_hot_pixel(noisy_scene(16, 17, 1, 10), 1e9);
    const Values change = problem.reference_change(3000);
    for (const double unit : {1e-30, 255.0, 1e30}) {
        RofProblem scaled = problem;
        scaled.image = unit * problem.image;
        scaled.rho /= unit;
        expect_solved(scaled, scaled.solve(), unit * change, unit * USUAL_ERROR);
    }
}

TEST(HotPixel, TightTolerancesReachNewtonSteps) {
    for (const auto spoil : {with_hot_pixel, with_no_data}) {
        for (const double value : {-9999.0, 3.4e38}) {
            const RofProblem problem = spoil(noisy_scene(24, 24, 1, 5), value);
            const RofAnswer answer = solve_with(problem, PDFLOW_METHOD_AUTO, 1e-11);
            EXPECT_GT(answer.report.newton_steps, 0);
            expect_solved(problem, answer, problem.reference_change(30000), 1e-7);
        }
    }
}

TEST(HotPixel, ThePapersMethodsClaimNothingFalse) {
    pdflow_options options = default_options();
    options.max_iterations = 2000;
    for (const auto spoil : {with_hot_pixel, with_no_data}) {
        for (const double value : EXTREMES) {
            const RofProblem problem = spoil(noisy_scene(12, 13, 1, 10), value);
            const Values change = problem.reference_change(3000);
            for (const auto method :
                 {PDFLOW_METHOD_IM_PD, PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM}) {
                SCOPED_TRACE(testing::Message() << pdflow_method_name(method) << ", " << value);
                options.method = method;
                const RofAnswer answer = problem.solve(options);
                if (method == PDFLOW_METHOD_IM_PD || answer.report.status == PDFLOW_STATUS_SOLVED) {
                    expect_solved(problem, answer, change, USUAL_ERROR);
                }
            }
        }
    }
}

TEST(HotPixel, TheAutomaticRhoIgnoresIt) {
    const auto chosen = [](const RofProblem &problem) {
        const pdflow_denoise_problem stored = problem.description();
        const pdflow_options options = default_options();
        double rho = 0;
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        EXPECT_EQ(pdflow_choose_rho(&stored, &options, &rho, nullptr, &report), PDFLOW_OK);
        return rho;
    };
    const RofProblem plain = noisy_scene(400, 400, 1, 1);
    for (const double value : EXTREMES) {
        EXPECT_NEAR(chosen(with_hot_pixel(plain, value)) / chosen(plain), 1, 0.02);
        EXPECT_NEAR(chosen(with_no_data(plain, value)) / chosen(plain), 1, 0.15);
    }
    EXPECT_NEAR(chosen(with_outliers(plain, 1e9)) / chosen(plain), 1, 0.15);
}

TEST(CommonOffset, ChangesNothing) {
    for (const auto &[offset, tolerance] : {std::pair{1e9, 1e-4}, {-1e6, 1e-8}}) {
        RofProblem problem = noisy_scene(16, 17, 1, 10);
        problem.image = problem.image + Values(problem.image.size(), offset);
        expect_solved(problem, solve_with(problem, PDFLOW_METHOD_AUTO, tolerance),
                      problem.reference_change(20000), 20 * tolerance);
    }
}

// Under heavy smoothing, ripples that the residual overlooks are much of the objective.
TEST(ObjectiveError, IsWithinTheTolerance) {
    for (const auto method : {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_FGP, PDFLOW_METHOD_IM_PD}) {
        const RofProblem problem = noisy_scene(32, 32, 1, 1e-3);
        const double mean = dot(problem.image, Values(1024, 1.0 / 1024));
        const RofAnswer answer = solve_with(problem, method, 1e-4);
        EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
        EXPECT_LE(problem.objective(answer.u), (1 + 1e-4) * problem.objective(Values(1024, mean)));
    }
}

} // namespace
