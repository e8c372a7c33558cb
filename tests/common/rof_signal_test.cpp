// Denoising of signals, against answers found without the library.
#include "support/rof_problem.h"

namespace {

RofProblem signal_problem(const Values &samples, double rho) {
    return {1, int64_t(samples.size()), 1, samples, rho};
}

// Exact minimisation of the dual along one coordinate after another, until nothing moves.
Values by_coordinate_descent(Values u, double rho) {
    Values flow(u.size());
    for (double largest = 1; largest > 1e-15;) {
        largest = 0;
        for (size_t k = 0; k + 1 < u.size(); k++) {
            const double move =
                std::clamp(flow[k] + (u[k + 1] - u[k]) / 2, -1 / rho, 1 / rho) - flow[k];
            flow[k] += move;
            u[k] += move;
            u[k + 1] -= move;
            largest = std::fmax(largest, std::fabs(move));
        }
    }
    return u;
}

TEST(Signal, SeededSamplesWithAndWithoutTies) {
    std::mt19937 random(1);
    for (unsigned trial = 0; trial < 200; trial++) {
        Values samples = gaussian(int64_t(1 + random() % 40), trial);
        for (double &sample : samples) {
            sample = trial % 2 ? std::round(sample) : sample;
        }
        const double rho = std::ldexp(1, int(random() % 10) - 5);
        SCOPED_TRACE(trial);
        EXPECT_THAT(signal_problem(samples, rho).solve_checked(1e-12).u,
                    is_near(by_coordinate_descent(samples, rho), 1e-11));
    }
}

// Any u and lambda that agree at the jumps are optimal for the samples u - D'lambda / rho.
TEST(Signal, ALongOneWithAPlantedAnswer) {
    const size_t n =
        device_under_test() == PDFLOW_DEVICE_CPU ? 1'000'000 : 100'000; // may be simulated
    const size_t piece = 20'000;
    const double rho = 1e-3;
    const Values levels = gaussian(int64_t(n / piece), 1), noise = gaussian(int64_t(n), 2, 1e-4);
    Values u(n), samples(n);
    double previous = 0, start = 0;
    for (size_t k = 0; k < n; k++) {
        const size_t i = k / piece;
        const double end = i + 1 == levels.size() ? 0 : levels[i + 1] > levels[i] ? -1 : 1;
        const double along = double(k % piece + 1) / double(piece);
        const double lambda =
            along == 1 ? end : std::clamp(start + along * (end - start) + noise[k], -1.0, 1.0);
        u[k] = levels[i];
        samples[k] = u[k] - (previous - lambda) / rho;
        previous = lambda;
        start = along == 1 ? end : start;
    }
    pdflow_options options = default_options();
    options.tolerance = 1e-12;
    const RofAnswer answer = signal_problem(samples, rho).solve(options);
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_LE(norm(answer.u - u), 1e-12 * norm(u));
}

TEST(Signal, AColumnOfSeparateChannels) {
    RofProblem problem = noisy_scene(30, 1, 2, 4);
    problem.coupling = PDFLOW_CHANNELS_SEPARATE;
    const Values u = problem.solve_checked(1e-12).u;
    for (size_t channel = 0; channel < 2; channel++) {
        Values samples, result;
        for (size_t k = channel; k < u.size(); k += 2) {
            samples.push_back(problem.image[k]);
            result.push_back(u[k]);
        }
        EXPECT_THAT(result, is_near(by_coordinate_descent(samples, problem.rho), 1e-11));
    }
}

// Equal channels have the norm of one, times the root of their number.
TEST(Signal, EqualCoupledChannels) {
    const Values samples = noisy_scene(1, 12, 1, 1).image;
    const Values single = by_coordinate_descent(samples, 2 * 4);
    RofProblem problem = {1, 12, 4, {}, 4};
    Values expected;
    for (size_t k = 0; k < 4 * samples.size(); k++) {
        problem.image.push_back(samples[k / 4]);
        expected.push_back(single[k / 4]);
    }
    EXPECT_THAT(problem.solve_checked(1e-8).u, is_near(expected, 1e-6));
}

} // namespace
