// pdflow_restore, against closed forms, the denoiser, and itself with K in another form.
#include "support/callback_memory.h"
#include "support/device.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace {

struct Restored {
    Values u;
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    pdflow_error error;

    explicit Restored(const pdflow_restore_problem &problem,
                      const pdflow_options &options = default_options())
        : u(size_t(std::max<int64_t>(problem.rows * problem.columns * problem.channels, 1)), -7),
          error(pdflow_restore(&problem, &options, u.data(), &report)) {}
};

// A noisy disc, and a lopsided psf of even width.
struct RestoreScene {
    int64_t rows, columns, channels;
    Values data, psf = {0.05, 0.1, 0.4, 0.2, 0.15, 0.1};
    pdflow_restore_problem problem = PDFLOW_INIT(pdflow_restore_problem);

    explicit RestoreScene(int64_t rows = 6, int64_t columns = 7, int64_t channels = 1)
        : rows(rows), columns(columns), channels(channels) {
        for (int64_t k = 0; k < rows * columns * channels; k++) {
            const int64_t i = k / channels / columns, j = k / channels % columns;
            data.push_back(double(i * i + j * j < 20) + 0.1 * std::sin(double(k * k)));
        }
        problem.data = data.data();
        problem.rows = rows;
        problem.columns = columns;
        problem.channels = channels;
        problem.weight = 0.03;
    }

    pdflow_restore_problem blurred() const {
        pdflow_restore_problem with_psf = problem;
        with_psf.psf = psf.data();
        with_psf.psf_rows = 3;
        with_psf.psf_columns = 2;
        return with_psf;
    }
};

// The scene's blur, entry by entry.
struct BlurMatrix {
    std::vector<int64_t> rows, columns;
    Values values;
    int64_t size;

    explicit BlurMatrix(const RestoreScene &scene) : size(int64_t(scene.data.size())) {
        const auto inside = [](int64_t i, int64_t n) { return std::clamp<int64_t>(i, 0, n - 1); };
        for (int64_t k = 0; k < size; k++) {
            const int64_t pixel = k / scene.channels;
            for (int tap = 0; tap < 6; tap++) {
                const int64_t i = inside(pixel / scene.columns + 1 - tap / 2, scene.rows);
                const int64_t j = inside(pixel % scene.columns + 1 - tap % 2, scene.columns);
                rows.push_back(k);
                columns.push_back((i * scene.columns + j) * scene.channels + k % scene.channels);
                values.push_back(scene.psf[size_t(tap)]);
            }
        }
    }

    template <bool IS_ADJOINT>
    static int product(const double *in, double *out, void *stream, void *context) {
        const auto &self = *static_cast<const BlurMatrix *>(context);
        const Values x = read_argument(self.size, in, stream);
        Values y(x.size());
        for (size_t k = 0; k < self.values.size(); k++) {
            const size_t i = self.rows[k], j = self.columns[k];
            y[IS_ADJOINT ? j : i] += self.values[k] * x[IS_ADJOINT ? i : j];
        }
        write_result(y, out, stream);
        return 0;
    }

    pdflow_matrix as(pdflow_layout layout) {
        pdflow_matrix K = PDFLOW_INIT(pdflow_matrix);
        K.rows = K.columns = size;
        K.layout = layout;
        K.entries = int64_t(values.size());
        K.row_indices = rows.data();
        K.column_indices = columns.data();
        K.values = values.data();
        K.apply = product<false>;
        K.adjoint = product<true>;
        K.context = this;
        return K;
    }
};

void expect_restored_to(const Restored &restored, double optimum) {
    ASSERT_EQ(restored.error, PDFLOW_OK) << restored.report.message;
    EXPECT_EQ(restored.report.status, PDFLOW_STATUS_SOLVED);
    EXPECT_NEAR(restored.report.objective, optimum, 1e-4 * optimum);
}

TEST(Restore, WithoutAnOperatorItDenoises) {
    const RestoreScene scene(6, 7, 2);
    pdflow_denoise_problem problem = PDFLOW_INIT(pdflow_denoise_problem);
    problem.image = scene.data.data();
    problem.rows = 6;
    problem.columns = 7;
    problem.channels = 2;
    problem.rho = 1 / scene.problem.weight;
    const pdflow_options options = default_options();
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    Values u(scene.data.size());
    ASSERT_EQ(pdflow_denoise(&problem, &options, u.data(), nullptr, &report), PDFLOW_OK);
    const Restored restored(scene.problem);
    expect_restored_to(restored, report.objective / problem.rho);
    EXPECT_THAT(restored.u, testing::Pointwise(testing::DoubleNear(0.01), u));
    EXPECT_EQ(restored.report.weight, scene.problem.weight);
}

TEST(Restore, TwoKnownSamplesMoveByTheWeightUnlessABoundHoldsThem) {
    RestoreScene scene(1, 5);
    scene.data.assign({0, NAN, NAN, NAN, 1});
    const uint8_t mask[] = {1, 0, 0, 0, 1};
    scene.problem.mask = mask;
    scene.problem.weight = 0.1;
    expect_restored_to(Restored(scene.problem), 0.1 * 0.1 + 0.1 * 0.8);
    const double upper = 0.5;
    scene.problem.upper = &upper;
    const Restored bounded(scene.problem);
    expect_restored_to(bounded, (0.1 * 0.1 + 0.5 * 0.5) / 2 + 0.1 * 0.4);
    EXPECT_EQ(bounded.u[4], upper);
    EXPECT_FALSE(bounded.report.gap_is_proven);
}

TEST(Restore, APsfAgreesWithItsMatrixAndItsCallbacks) {
    const RestoreScene scene(4, 5, 2);
    const Restored by_psf(scene.blurred());
    BlurMatrix matrix(scene);
    for (const pdflow_layout layout : {PDFLOW_TRIPLETS, PDFLOW_MATRIX_FREE}) {
        const pdflow_matrix K = matrix.as(layout);
        pdflow_restore_problem problem = scene.problem;
        problem.K = &K;
        expect_restored_to(Restored(problem), by_psf.report.objective);
    }
}

TEST(Restore, AHugeWeightGivesTheMeanWithAProof) {
    RestoreScene scene(1, 4);
    scene.data.assign({1, 2, 3, 6});
    scene.problem.weight = 1e20;
    const Restored restored(scene.problem);
    expect_restored_to(restored, 7);
    EXPECT_THAT(restored.u, testing::Each(3));
    EXPECT_TRUE(restored.report.gap_is_proven);
}

TEST(Restore, TheWeightFollowsTheNoiseAndTheResultMayReplaceTheData) {
    RestoreScene scene;
    scene.problem.weight = 0;
    scene.problem.noise = 0.1;
    const pdflow_restore_problem problem = scene.blurred();
    const Restored restored(problem);
    EXPECT_EQ(restored.report.noise, 0.1);
    EXPECT_THAT(restored.report.weight, testing::AllOf(testing::Gt(0.01), testing::Lt(0.1)));
    const pdflow_options options = default_options();
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    ASSERT_EQ(pdflow_restore(&problem, &options, scene.data.data(), &report), PDFLOW_OK);
    EXPECT_EQ(scene.data, restored.u);
}

TEST(Restore, LimitsAndTheCallbackEndItWithAPoint) {
    const RestoreScene scene;
    pdflow_options limited = default_options(), hurried = limited, watched = limited;
    limited.max_iterations = 3;
    hurried.time_limit = 1e-9;
    watched.callback = [](const pdflow_progress *now, void *) { return int(now->iterations == 2); };
    const Restored runs[] = {Restored(scene.blurred(), limited), Restored(scene.blurred(), hurried),
                             Restored(scene.blurred(), watched)};
    const pdflow_status statuses[] = {PDFLOW_STATUS_ITERATION_LIMIT, PDFLOW_STATUS_TIME_LIMIT,
                                      PDFLOW_STATUS_INTERRUPTED};
    const int64_t iterations[] = {3, 0, 2};
    for (int k = 0; k < 3; k++) {
        EXPECT_EQ(runs[k].report.status, statuses[k]);
        EXPECT_EQ(runs[k].report.iterations, iterations[k]);
        EXPECT_THAT(runs[k].u, testing::Each(testing::DoubleNear(0.5, 1.5)));
    }
}

void expect_not_restored(const pdflow_restore_problem &problem, const char *message) {
    const Restored restored(problem);
    EXPECT_EQ(restored.error, PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(restored.report.message, testing::HasSubstr(message));
    EXPECT_THAT(restored.u, testing::Each(-7));
}

TEST(Restore, BadInputIsNamedAndLeavesTheOutputAlone) {
    RestoreScene scene;
    BlurMatrix matrix(scene);
    pdflow_restore_problem problem = scene.blurred();
    problem.psf_columns = 8;
    expect_not_restored(problem, "the psf exceeds the picture");
    problem.psf_columns = -1;
    expect_not_restored(problem, "the psf is empty");
    scene.psf.assign({1, -1, 2, -2, 3, -3});
    expect_not_restored(scene.blurred(), "the psf sums to zero");

    problem = scene.problem;
    const std::vector<uint8_t> nothing(scene.data.size());
    problem.mask = nothing.data();
    expect_not_restored(problem, "the mask marks nothing as known");

    problem = scene.problem;
    pdflow_matrix K = matrix.as(PDFLOW_MATRIX_FREE);
    K.adjoint = K.apply;
    problem.K = &K;
    expect_not_restored(problem, "the adjoint of K does not match");

    scene.data[9] = NAN;
    expect_not_restored(scene.problem, "data[9] is NaN");
    scene.problem.rows = 0;
    expect_not_restored(scene.problem, "the picture is empty");
}

} // namespace
