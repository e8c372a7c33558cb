// Problems of realistic size and difficulty, with default options.
#include "support/l1_problem.h"
#include "support/rof_problem.h"

namespace {

// With 100 rows and 400 columns, recovery ends at about 27 non-zeros.
TEST(CompressedSensing, FromEasyToPastTheThreshold) {
    for (const int64_t non_zeros : {1, 10, 18, 25, 30, 45, 100}) {
        for (unsigned seed = 1; seed <= 3; seed++) {
            SCOPED_TRACE(testing::Message() << non_zeros << " non-zeros, seed " << seed);
            const Values planted = sparse_signal(400, non_zeros, seed);
            const L1Problem problem = gaussian_problem(100, planted, 0, 10 + seed);
            const L1Answer answer = problem.solve_checked();
            EXPECT_LE(answer.report.objective, (1 + 1e-5) * problem.objective(planted));
            if (non_zeros <= 18) {
                EXPECT_LE(norm(answer.x - planted), 1e-5 * norm(planted));
            } else if (non_zeros >= 45) {
                EXPECT_LT(answer.report.objective, 0.999 * problem.objective(planted));
            }
        }
    }
}

TEST(CompressedSensing, WhereThePrintedSchemeBreaksDown) {
    const L1Problem problem = gaussian_problem(500, sparse_signal(2000, 100), 0.01);
    pdflow_options options = default_options();
    for (const pdflow_method method :
         {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_IM_PD, PDFLOW_METHOD_SEMI_PDPG}) {
        options.method = method;
        problem.solve_checked(options);
    }
}

// Only a long way of lambda finds a tiny spike, while x has next to nothing left to do.
TEST(CompressedSensing, TinySpikesTakeFewSteps) {
    Values planted = sparse_signal(1200, 45);
    for (size_t j = 0; j < planted.size(); j++) {
        planted[j] *= std::pow(0.1, double(j % 5));
    }
    const L1Answer answer = gaussian_problem(300, planted, 0).solve_checked();
    EXPECT_LE(norm(answer.x - planted), 1e-5 * norm(planted));
    // The count turns on the order in which the tiny spikes are found, and rounding changes that:
    // it runs from 50 to 130 over draws of this problem. Without balancing it is about 400.
    EXPECT_LE(answer.report.newton_steps, 150);
}

// Mixing the rows by C diag(sigma), with C an orthogonal cosine matrix, keeps the solution.
TEST(CompressedSensing, ConditionTenMillion) {
    const int64_t m = 80, n = 300;
    const Values planted = sparse_signal(n, 10);
    const L1Problem plain = gaussian_problem(m, planted, 0);
    L1Problem mixed = {{}, Values(m)};
    for (int64_t i = 0; i < m; i++) {
        Values weights(m);
        for (int64_t k = 0; k < m; k++) {
            weights[k] = std::cos(M_PI / m * (double(i) + 0.5) * (double(k) + 0.5)) *
                         std::pow(1e-7, double(k) / (m - 1));
        }
        const Values row = plain.adjoint(weights);
        mixed.A.insert(mixed.A.end(), row.begin(), row.end());
    }
    mixed.b = mixed.apply(planted);
    EXPECT_LE(norm(mixed.solve_checked().x - planted), 1e-5 * norm(planted));
}

TEST(SparseRecovery, RandomShapesAndWeights) {
    std::mt19937 random(1);
    for (unsigned trial = 0; trial < 150; trial++) {
        const auto m = int64_t(1 + random() % 60), n = int64_t(1 + random() % 150);
        const double rho = trial % 3 == 0 ? 0 : std::pow(10, int(random() % 9) - 5);
        const double size = std::pow(10, int(random() % 7) - 3);
        const Values x = size * sparse_signal(n, int64_t(1 + random() % n), trial);
        SCOPED_TRACE(testing::Message() << m << " x " << n << ", rho " << rho << ", x " << size);
        gaussian_problem(m, x, rho, 1000 + trial).solve_checked();
    }
}

TEST(SparseRecovery, RepeatsBitForBitOnSeveralThreads) {
    const L1Problem problem = gaussian_problem(300, gaussian(1200, 4), 0.05);
    EXPECT_EQ(problem.solve_checked().x, problem.solve().x);
}

TEST(Denoising, RandomShapesAndWeights) {
    std::mt19937 random(1);
    pdflow_options options = default_options();
    for (int trial = 0; trial < 60; trial++) {
        const auto rows = int64_t(1 + random() % 40), columns = int64_t(1 + random() % 40);
        const double rho = std::pow(10, double(random() % 11) / 2 - 2);
        RofProblem problem = noisy_scene(rows, columns, int64_t(1 + random() % 4), rho);
        problem.coupling = pdflow_coupling(random() % 2);
        options.method = trial % 2 == 0 ? PDFLOW_METHOD_AUTO : PDFLOW_METHOD_IM_PD;
        options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
        SCOPED_TRACE(testing::Message() << rows << " x " << columns << ", rho " << rho);
        problem.solve_checked(1e-7, options);
    }
}

TEST(Denoising, AutoHandsOverToNewtonForHighAccuracy) {
    const RofProblem problem = noisy_scene(64, 64, 1, 2);
    EXPECT_EQ(problem.solve_checked(1e-4).report.newton_steps, 0);
    EXPECT_GT(problem.solve_checked(1e-10).report.newton_steps, 0);
}

} // namespace
