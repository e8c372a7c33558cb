// The flow in continuous time.
#include "support/values.h"

#include <pdflow/pdflow.h>

namespace {

// f(x) = sum of (x_i^6 / 6 + mu x_i^2 / 2), subject to x_1 - x_2 = b.
class Trajectory : public testing::Test {
  protected:
    void SetUp() override {
        pdflow_info info = PDFLOW_INIT(pdflow_info);
        pdflow_get_info(&info);
        if (info.has_cvode == 0) {
            GTEST_SKIP() << "built without CVODE";
        }
        A.rows = 1;
        A.columns = 2;
        A.values = row;
        problem.A = &A;
        problem.b = &b;
        problem.b_length = 1;
        problem.context = &problem.mu;
        problem.value = [](const double *x, void *mu) {
            return (std::pow(x[0], 6) + std::pow(x[1], 6)) / 6 +
                   *static_cast<double *>(mu) * (x[0] * x[0] + x[1] * x[1]) / 2;
        };
        problem.gradient = [](const double *x, double *out, void *mu) {
            for (int i = 0; i < 2; i++) {
                out[i] = std::pow(x[i], 5) + *static_cast<double *>(mu) * x[i];
            }
        };
        problem.x = start;
        problem.lambda = start + 2;
        problem.saddle_x = problem.saddle_lambda = zeros;
        std::generate(times.begin(), times.end(), [k = 0]() mutable { return 0.1 * k++; });
    }

    pdflow_error integrate() {
        return pdflow_trajectory(&problem, &options, int64_t(times.size()), times.data(), x.data(),
                                 lambda.data(), lyapunov.data(), &report);
    }

    void expect_exponential_decay() {
        ASSERT_EQ(integrate(), PDFLOW_OK) << report.message;
        EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED);
        for (size_t k = 1; k < times.size(); k++) {
            EXPECT_GE(lyapunov[k], 0);
            EXPECT_LE(lyapunov[k], std::exp(times[k - 1] - times[k]) * lyapunov[k - 1] * (1 + 1e-6))
                << "t = " << times[k];
        }
    }

    const double row[2] = {1, -1}, start[3] = {1, -0.5, 0.5}, zeros[2] = {0, 0};
    double b = 0;
    pdflow_matrix A = PDFLOW_INIT(pdflow_matrix);
    pdflow_flow_problem problem = PDFLOW_INIT(pdflow_flow_problem);
    pdflow_options options = PDFLOW_INIT(pdflow_options);
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    Values times = Values(81), x = Values(162), lambda = Values(81), lyapunov = Values(81);
};

TEST_F(Trajectory, TheLyapunovFunctionDecaysAtLeastAsFastAsEToTheMinusT) {
    expect_exponential_decay();
    EXPECT_NEAR(lyapunov[0], (1 + 1.0 / 64) / 6 + (1 + 0.25 + 0.25) / 2, 1e-14);
    problem.mu = 0.5;
    problem.gamma = 3;
    expect_exponential_decay();
}

// x = (1, -1) has the gradient (1.5, -1.5).
TEST_F(Trajectory, FindsTheSaddlePointByItself) {
    b = 2;
    problem.mu = 0.5;
    const double saddle[] = {1, -1, -1.5};
    problem.saddle_x = saddle;
    problem.saddle_lambda = saddle + 2;
    expect_exponential_decay();
    const Values known = lyapunov;
    problem.saddle_x = problem.saddle_lambda = nullptr;
    ASSERT_EQ(integrate(), PDFLOW_OK);
    EXPECT_THAT(lyapunov, is_near(known, 1e-6));
}

TEST_F(Trajectory, KeepsItsInvariant) {
    ASSERT_EQ(integrate(), PDFLOW_OK);
    for (size_t k = 0; k < times.size(); k++) {
        EXPECT_NEAR(lambda[k] - std::exp(times[k]) * (x[2 * k] - x[2 * k + 1]), 0.5 - 1.5, 1e-4);
    }
}

// With f = 0 and s = e^t - 1, the plain system turns (x_1 - x_2, lambda) at the rate sqrt(2).
TEST_F(Trajectory, TheSaddlePointSystemCircles) {
    problem.dynamics = PDFLOW_DYNAMICS_SADDLE_POINT;
    problem.value = [](const double *, void *) { return 0.0; };
    problem.gradient = [](const double *, double *out, void *) { out[0] = out[1] = 0; };
    times.resize(31);
    ASSERT_EQ(integrate(), PDFLOW_OK);
    for (size_t k = 0; k < times.size(); k++) {
        const double angle = std::sqrt(2) * std::expm1(times[k]);
        EXPECT_NEAR(lambda[k], 0.5 * std::cos(angle) + 1.5 / std::sqrt(2) * std::sin(angle), 1e-5);
    }
}

TEST_F(Trajectory, StopsHonestly) {
    options.max_iterations = 20;
    ASSERT_EQ(integrate(), PDFLOW_OK);
    EXPECT_EQ(report.status, PDFLOW_STATUS_ITERATION_LIMIT);
    EXPECT_EQ(x[0], 1);
    EXPECT_TRUE(std::isnan(x.back()) && std::isnan(lyapunov.back()));

    options.max_iterations = 0;
    problem.gradient = [](const double *, double *out, void *) { out[0] = out[1] = NAN; };
    ASSERT_EQ(integrate(), PDFLOW_OK);
    EXPECT_EQ(report.status, PDFLOW_STATUS_STALLED);

    times[5] = 0;
    EXPECT_EQ(integrate(), PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(report.message, testing::HasSubstr("times[5]"));
}

} // namespace
