// Denoising with a spacing, weights, any number of axes and float32, and from coarse grids.
#include "support/rof_problem.h"

#include <numeric>

namespace {

using Shape = std::vector<int64_t>;

int64_t product_of(Shape::const_iterator first, Shape::const_iterator end) {
    return std::accumulate(first, end, int64_t{1}, std::multiplies<>());
}

// 0 0 1 1 along one axis, and constant along the others.
struct StepAlongAxis {
    Shape shape;
    size_t axis;
    Values spacing = Values(shape.size(), 1), weights = {};

    Values repeated(const Values &along) const {
        const int64_t stride = product_of(shape.begin() + int64_t(axis) + 1, shape.end());
        Values all(size_t(product_of(shape.begin(), shape.end())));
        for (size_t k = 0; k < all.size(); k++) {
            all[k] = along[k / size_t(stride) % 4];
        }
        return all;
    }

    RofAnswer solve(double rho, pdflow_method method = PDFLOW_METHOD_AUTO) const {
        const Values image = repeated({0, 0, 1, 1});
        pdflow_denoise_problem problem = PDFLOW_INIT(pdflow_denoise_problem);
        problem.image = image.data();
        problem.axes = int64_t(shape.size());
        problem.shape = shape.data();
        problem.spacing = spacing.data();
        problem.weights = weights.empty() ? nullptr : weights.data();
        problem.rho = rho;
        pdflow_options options = default_options();
        options.tolerance = 1e-7;
        options.method = method;
        RofAnswer answer = {PDFLOW_OK, PDFLOW_INIT(pdflow_report), Values(image.size(), NAN),
                            Values(shape.size() * image.size(), NAN)};
        answer.error = pdflow_denoise(&problem, &options, answer.u.data(), answer.lambda.data(),
                                      &answer.report);
        return answer;
    }
};

// Each half moves by weight / (2 spacing rho).
TEST(DenoiseMetric, AStepAlongEachAxisFollowsItsOwnSpacingAndWeight) {
    for (const Shape &others : {Shape{1}, Shape{3, 2}, Shape{2, 1, 3, 2}, Shape{2, 2, 3, 2, 2}}) {
        for (size_t axis = 0; axis < others.size(); axis++) {
            StepAlongAxis step = {others, axis};
            step.shape[axis] = 4;
            SCOPED_TRACE(testing::PrintToString(step.shape));
            std::iota(step.spacing.begin(), step.spacing.end(), 2);
            step.spacing = 1e-6 * step.spacing;
            step.weights = step.repeated({9, 3, 7, 0});
            const double rho = 5e6, fall = 3 / (2 * step.spacing[axis] * rho);
            const RofAnswer answer = step.solve(rho);
            ASSERT_EQ(answer.report.status, PDFLOW_STATUS_SOLVED) << answer.report.message;
            EXPECT_THAT(answer.u, is_near(step.repeated({fall, fall, 1 - fall, 1 - fall}), 1e-6));

            const double lines = double(answer.u.size()) / 4;
            const double objective =
                3 * (1 - 2 * fall) / step.spacing[axis] + 2 * rho * fall * fall;
            EXPECT_NEAR(answer.report.objective / (lines * objective), 1, 1e-6);
            Values lambda(answer.lambda.size());
            const Values along = step.repeated({-1.5, -3, -1.5, 0});
            std::copy(along.begin(), along.end(), lambda.begin() + int64_t(axis * along.size()));
            EXPECT_THAT(answer.lambda, is_near(lambda, 1e-4));
        }
    }
}

TEST(DenoiseMetric, WeightsOfZeroLeaveTheImage) {
    StepAlongAxis step = {{3, 4}, 1};
    step.weights = step.repeated({0, 0, 0, 0});
    const RofAnswer answer = step.solve(5);
    EXPECT_EQ(answer.report.status, PDFLOW_STATUS_SOLVED);
    EXPECT_EQ(answer.u, step.repeated({0, 0, 1, 1}));
}

TEST(DenoiseMetric, BadInputIsNamed) {
    const auto message = [](const RofAnswer &answer) {
        EXPECT_EQ(answer.error, PDFLOW_ERROR_ARGUMENT);
        EXPECT_TRUE(std::isnan(answer.u[0]));
        return std::string(answer.report.message);
    };
    using testing::HasSubstr;
    StepAlongAxis step = {{2, 4}, 1, {1, 0}};
    EXPECT_THAT(message(step.solve(5)), HasSubstr("spacing[1] is 0"));
    step.spacing = {1, 2};
    EXPECT_THAT(message(step.solve(5, PDFLOW_METHOD_IM_PD)), HasSubstr("unequal spacing"));
    step.weights = step.repeated({1, 1, NAN, 1});
    EXPECT_THAT(message(step.solve(5)), HasSubstr("weights[0, 2] is NaN"));
    step.weights = step.repeated({1, -2, 1, 1});
    EXPECT_THAT(message(step.solve(5)), HasSubstr("from -2 to 1"));
    Shape many(17, 2);
    many[0] = 4;
    EXPECT_THAT(message(StepAlongAxis{many, 0}.solve(5)), HasSubstr("17 axes longer than 1"));
}

TEST(DenoiseFloat32, GivesTheRoundedResultOfTheSamePixels) {
    for (RofProblem problem : {noisy_scene(9, 14, 3, 8), noisy_scene(1, 40, 1, 8),
                               noisy_volume(3, 5, 6, 1, 8), noisy_scene(6, 7, 1, 1e4)}) {
        std::vector<float> pixels(problem.image.begin(), problem.image.end());
        problem.image.assign(pixels.begin(), pixels.end());
        const RofAnswer wide = problem.solve_checked(1e-4);

        pdflow_denoise_problem narrow = problem.description();
        narrow.image = nullptr;
        narrow.float32_image = pixels.data();
        std::vector<float> lambda(wide.lambda.size(), NAN);
        const pdflow_options options = default_options();
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        ASSERT_EQ(pdflow_denoise_float32(&narrow, &options, pixels.data(), lambda.data(), &report),
                  PDFLOW_OK);
        EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED);
        EXPECT_THAT(Values(pixels.begin(), pixels.end()), is_near(wide.u, 2e-7));
        EXPECT_THAT(Values(lambda.begin(), lambda.end()), is_near(wide.lambda, 1e-5));
        EXPECT_GT(report.rms_error_bound, wide.report.rms_error_bound);
    }
}

TEST(CoarseStart, SavesIterationsOfStrongSmoothing) {
    const RofProblem problem = noisy_scene(45, 67, 1, 0.3);
    pdflow_options plain = default_options();
    plain.method = PDFLOW_METHOD_FGP;
    EXPECT_LT(problem.solve_checked(1e-2).report.warmup_iterations,
              problem.solve_checked(1e-2, plain).report.warmup_iterations);
}

} // namespace
