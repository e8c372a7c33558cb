// Denoising of volumes, and with anisotropic TV.
#include "support/rof_problem.h"

#include <array>

namespace {

constexpr pdflow_variation VARIATIONS[] = {PDFLOW_TV_ISOTROPIC, PDFLOW_TV_ANISOTROPIC};
constexpr pdflow_coupling COUPLINGS[] = {PDFLOW_CHANNELS_COUPLED, PDFLOW_CHANNELS_SEPARATE};

void expect_refusal(const RofAnswer &answer, const std::string &cause) {
    EXPECT_EQ(answer.error, PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(answer.report.message, testing::HasSubstr(cause));
}

// The first voxel owns all three differences that reach it. It falls by their norm per unit of
// height, over rho, and the others share what it loses.
TEST(Volume, ABrightCornerSinks) {
    for (const pdflow_variation variation : VARIATIONS) {
        const RofProblem problem = {
            2, 2, 1, {1, 0, 0, 0, 0, 0, 0, 0}, 10, PDFLOW_CHANNELS_COUPLED, variation, 2};
        const double fall = (variation == PDFLOW_TV_ISOTROPIC ? std::sqrt(3) : 3) / problem.rho;
        Values expected(8, fall / 7);
        expected[0] = 1 - fall;
        EXPECT_THAT(problem.solve_checked(1e-8).u, is_near(expected, 1e-7));
    }
}

// Also with sides of 1, which the solver drops, and long ones, which it turns into rows.
TEST(Volume, AStepAlongEachAxis) {
    const Values step = {0, 0, 1, 1}, smoothed = {0.1, 0.1, 0.9, 0.9};
    for (const std::array<int64_t, 3> others :
         {std::array<int64_t, 3>{3, 2, 5}, {1, 5, 2}, {2, 1, 3}, {5, 2, 1}, {1, 1, 1}}) {
        for (int axis = 0; axis < 3; axis++) {
            std::array<int64_t, 3> shape = others;
            shape[axis] = 4;
            SCOPED_TRACE(testing::PrintToString(shape));
            const int64_t strides[] = {shape[1] * shape[2], shape[2], 1};
            RofProblem problem = {shape[1], shape[2], 1, {}, 5};
            problem.slices = shape[0];
            Values expected;
            for (int64_t k = 0; k < shape[0] * strides[0]; k++) {
                problem.image.push_back(step[k / strides[axis] % 4]);
                expected.push_back(smoothed[k / strides[axis] % 4]);
            }
            EXPECT_THAT(problem.solve_checked(1e-5).u, is_near(expected, 1e-4));
        }
    }
}

TEST(Volume, EqualSlicesGiveThePicture) {
    const RofProblem picture = noisy_scene(5, 6, 1, 20);
    const auto twice = [](Values values) {
        const Values once = values;
        values.insert(values.end(), once.begin(), once.end());
        return values;
    };
    RofProblem volume = picture;
    volume.slices = 2;
    volume.image = twice(picture.image);
    EXPECT_THAT(volume.solve_checked(1e-7).u, is_near(twice(picture.solve_checked(1e-7).u), 1e-5));
}

// For the image a(row) + b(column), anisotropic TV smooths a and b each on its own.
TEST(Anisotropic, ASumOfSignalsSeparates) {
    const RofProblem a = noisy_scene(1, 7, 1, 6), b = noisy_scene(1, 9, 1, 6);
    const auto outer_sum = [](const Values &down, const Values &across) {
        Values sum;
        for (const double value : down) {
            const Values row = across + Values(across.size(), value);
            sum.insert(sum.end(), row.begin(), row.end());
        }
        return sum;
    };
    const RofProblem problem = {
        7, 9, 1, outer_sum(a.image, b.image), 6, PDFLOW_CHANNELS_COUPLED, PDFLOW_TV_ANISOTROPIC};
    EXPECT_THAT(problem.solve_checked(1e-8).u,
                is_near(outer_sum(a.solve_checked(1e-8).u, b.solve_checked(1e-8).u), 1e-6));
}

// In each direction, the jump (3, 4) closes along itself, or in each channel.
TEST(Anisotropic, CoupledChannelsShareANormPerDirection) {
    RofProblem problem = {
        2, 2, 2, {3, 4, 0, 0, 0, 0, 0, 0}, 2, PDFLOW_CHANNELS_COUPLED, PDFLOW_TV_ANISOTROPIC};
    const auto sunk_by = [](double x, double y) {
        return is_near({3 - x, 4 - y, x / 3, y / 3, x / 3, y / 3, x / 3, y / 3}, 1e-6);
    };
    EXPECT_THAT(problem.solve_checked(1e-8).u, sunk_by(0.6, 0.8));
    problem.coupling = PDFLOW_CHANNELS_SEPARATE;
    EXPECT_THAT(problem.solve_checked(1e-8).u, sunk_by(1, 1));
}

TEST(Variants, SeededShapes) {
    std::mt19937 random(1);
    const auto up_to = [&](unsigned most) { return int64_t(1 + random() % most); };
    for (int trial = 0; trial < 24; trial++) {
        const int64_t slices = up_to(6), rows = up_to(7), columns = up_to(8), channels = up_to(4);
        const auto rho = double(5 * up_to(8));
        RofProblem problem = trial < 20 ? noisy_volume(slices, rows, columns, channels, rho)
                                        : noisy_scene(rows, columns, channels, rho);
        problem.coupling = COUPLINGS[trial % 2];
        problem.variation = problem.slices ? VARIATIONS[trial / 2 % 2] : PDFLOW_TV_ANISOTROPIC;
        SCOPED_TRACE(trial);
        problem.solve_checked(1e-4);
    }
}

TEST(Variants, NewtonStepsReachTightTolerances) {
    pdflow_options options = default_options();
    options.method = PDFLOW_METHOD_IM_PD;
    options.max_iterations = 32; // cuts the warm-up short
    RofProblem problems[] = {noisy_volume(2, 3, 4, 2, 15), noisy_volume(2, 3, 4, 2, 15),
                             noisy_scene(4, 5, 2, 10)};
    problems[1].variation = problems[2].variation = PDFLOW_TV_ANISOTROPIC;
    problems[1].coupling = PDFLOW_CHANNELS_SEPARATE;
    for (const RofProblem &problem : problems) {
        const RofAnswer answer = problem.solve_checked(1e-8, options);
        EXPECT_GT(answer.report.newton_steps, 0);
        EXPECT_TRUE(answer.report.safeguarded);
    }
}

TEST(Variants, FgpTakesNoNewtonStep) {
    pdflow_options options = default_options();
    options.method = PDFLOW_METHOD_FGP;
    for (const RofProblem &problem :
         {noisy_scene(6, 7, 2, 10), noisy_volume(2, 3, 4, 1, 15), problem_t(4)}) {
        const RofAnswer answer = problem.solve_checked(1e-7, options);
        EXPECT_GT(answer.report.warmup_iterations, 0);
        EXPECT_EQ(answer.report.newton_steps, 0);
    }
}

TEST(Volume, TheReportDescribesEveryStage) {
    for (const pdflow_variation variation : VARIATIONS) {
        RofProblem problem = noisy_volume(4, 5, 6, 1, 20);
        problem.variation = variation;
        const RofAnswer exact = problem.solve_checked(1e-8);
        pdflow_options options = default_options();
        options.tolerance = 1e-12;
        for (options.max_iterations = 1; options.max_iterations < 50; options.max_iterations *= 3) {
            const RofAnswer early = problem.solve(options);
            EXPECT_NEAR(early.report.kkt_residual, problem.kkt_residual(early), 1e-12);
            EXPECT_LE(norm(early.u - exact.u) / std::sqrt(problem.image.size()),
                      early.report.rms_error_bound + exact.report.rms_error_bound);
        }
    }
}

TEST(Volume, WeightZeroChangesNothing) {
    const RofProblem problem = noisy_volume(3, 4, 5, 2, INFINITY);
    const RofAnswer answer = problem.solve();
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_EQ(answer.u, problem.image);
}

TEST(Volume, AnyStrides) {
    const RofProblem problem = noisy_volume(3, 4, 5, 2, 20);
    Values stored_voxels(2 * problem.image.size(), NAN);
    pdflow_denoise_problem stored = problem.description();
    stored.slice_stride = -2; // column-major with gaps, and the slices reversed
    stored.row_stride = 6;
    stored.column_stride = 24;
    stored.channel_stride = 120;
    stored.image = &stored_voxels[4];
    for (size_t k = 0; k < problem.image.size(); k++) {
        stored_voxels[4 - k / 40 * 2 + k / 10 % 4 * 6 + k / 2 % 5 * 24 + k % 2 * 120] =
            problem.image[k];
    }
    const RofAnswer answer = problem.solve(stored, default_options()), packed = problem.solve();
    EXPECT_EQ(answer.u, packed.u);
    EXPECT_EQ(answer.lambda, packed.lambda);
}

TEST(Volume, InPlace) {
    for (RofProblem problem : {noisy_volume(3, 4, 33, 1, 20), noisy_volume(9, 4, 3, 2, 20)}) {
        const Values expected = problem.solve().u;
        const pdflow_denoise_problem stored = problem.description();
        const pdflow_options options = default_options();
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        ASSERT_EQ(pdflow_denoise(&stored, &options, problem.image.data(), nullptr, &report),
                  PDFLOW_OK);
        EXPECT_EQ(problem.image, expected);
    }
}

TEST(Variants, RefusalsNameTheirCause) {
    RofProblem volume = noisy_volume(2, 3, 4, 2, 20), picture = noisy_scene(3, 4, 1, 20);
    picture.variation = PDFLOW_TV_ANISOTROPIC;
    pdflow_options options = default_options();
    for (const pdflow_method method : {PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM}) {
        options.method = method;
        expect_refusal(volume.solve(options), "does not apply to volumes");
        expect_refusal(picture.solve(options), "does not apply to anisotropic TV");
    }
    options = default_options();
    options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    expect_refusal(volume.solve(options), "the direct solver does not apply to volumes");

    pdflow_denoise_problem stored = volume.description();
    stored.slices = -2;
    expect_refusal(volume.solve(stored, default_options()), "it is -2 x 3 x 4 x 2");
    stored.slices = INT64_MAX;
    expect_refusal(volume.solve(stored, default_options()), "too large");
    volume.image[24 + 2 * 8 + 3 * 2] = NAN;
    expect_refusal(volume.solve(), "image[1, 2, 3, 0] is NaN");
}

} // namespace
