#include "support/rof_problem.h"

namespace {

// Calls visit(difference, from, to) with the indices of each difference that is not zero.
template <typename Visit>
void for_each_difference(const RofProblem &problem, Visit visit) {
    const auto size = int64_t(problem.image.size());
    int64_t first = 0, span = size;
    for (const int64_t extent : problem.axes()) {
        const int64_t step = span / extent;
        for (int64_t k = 0; k < size; k++) {
            if (k % span + step < span) {
                visit(first + k, k, k + step);
            }
        }
        first += size;
        span = step;
    }
}

size_t group_size(const RofProblem &problem) {
    return problem.coupling == PDFLOW_CHANNELS_COUPLED ? problem.channels : 1;
}

size_t directions_per_norm(const RofProblem &problem) {
    return problem.variation == PDFLOW_TV_ISOTROPIC ? problem.axes().size() : 1;
}

} // namespace

pdflow_denoise_problem RofProblem::description() const {
    pdflow_denoise_problem problem = PDFLOW_INIT(pdflow_denoise_problem);
    problem.image = image.data();
    problem.rows = rows;
    problem.columns = columns;
    problem.channels = channels;
    problem.rho = rho;
    problem.coupling = coupling;
    problem.variation = variation;
    problem.slices = slices;
    return problem;
}

std::vector<int64_t> RofProblem::axes() const {
    return slices ? std::vector{slices, rows, columns} : std::vector{rows, columns};
}

Values RofProblem::gradient(const Values &u) const {
    Values p(axes().size() * u.size());
    for_each_difference(*this,
                        [&](int64_t k, int64_t from, int64_t to) { p[k] = u[to] - u[from]; });
    return p;
}

Values RofProblem::gradient_adjoint(const Values &p) const {
    Values u(image.size());
    for_each_difference(*this, [&](int64_t k, int64_t from, int64_t to) {
        u[to] += p[k];
        u[from] -= p[k];
    });
    return u;
}

Values RofProblem::group_norms(const Values &p) const {
    const size_t size = p.size() / directions_per_norm(*this), group = group_size(*this);
    Values squares(size / group), norms(p.size());
    for (size_t k = 0; k < p.size(); k++) {
        squares[k % size / group] += p[k] * p[k];
    }
    for (size_t k = 0; k < p.size(); k++) {
        norms[k] = std::sqrt(squares[k % size / group]);
    }
    return norms;
}

double RofProblem::objective(const Values &u) const {
    const Values norms = group_norms(gradient(u));
    return std::accumulate(norms.begin(), norms.end(), 0.0) /
               double(directions_per_norm(*this) * group_size(*this)) +
           rho / 2 * std::pow(norm(u - image), 2);
}

double RofProblem::dual_objective(const Values &lambda) const {
    return -dot(lambda, gradient(image)) - std::pow(norm(gradient_adjoint(lambda)), 2) / (2 * rho);
}

double RofProblem::kkt_residual(const RofAnswer &answer) const {
    const Values p = gradient(answer.u);
    Values shrunk = p - answer.lambda;
    const Values norms = group_norms(shrunk);
    for (size_t k = 0; k < p.size(); k++) {
        shrunk[k] *= 1 - 1 / std::fmax(norms[k], 1);
    }
    const Values stationarity = rho * (answer.u - image) - gradient_adjoint(answer.lambda);
    return std::fmax(norm(stationarity) / (1 + norm(image)), norm(p - shrunk) / (1 + norm(p)));
}

Values RofProblem::reference_change(int iterations) const {
    const Values differences = rho * gradient(image);
    const double step = 0.25 / double(axes().size());
    Values lambda(differences.size()), y = lambda;
    for (int k = 0; k < iterations; k++) {
        Values next = y - step * (differences + gradient(gradient_adjoint(y)));
        const Values norms = group_norms(next);
        for (size_t i = 0; i < next.size(); i++) {
            next[i] /= std::fmax(norms[i], 1);
        }
        y = next + k / (k + 4.0) * (next - lambda);
        lambda = next;
    }
    return 1 / rho * gradient_adjoint(lambda);
}

double RofProblem::largest_error(const Values &u, const Values &change) const {
    double largest = 0;
    for (size_t k = 0; k < u.size(); k++) {
        const double error = std::fabs(u[k] - image[k] - change[k]) - 1e-15 * std::fabs(image[k]);
        largest = std::isnan(error) ? INFINITY : std::fmax(largest, error);
    }
    return largest;
}

RofAnswer RofProblem::solve(const pdflow_options &options) const {
    return solve(description(), options);
}

RofAnswer RofProblem::solve(const pdflow_denoise_problem &stored,
                            const pdflow_options &options) const {
    RofAnswer answer = {PDFLOW_OK, PDFLOW_INIT(pdflow_report), Values(image.size(), -7),
                        Values(axes().size() * image.size(), -7)};
    answer.error =
        pdflow_denoise(&stored, &options, answer.u.data(), answer.lambda.data(), &answer.report);
    return answer;
}

RofAnswer RofProblem::solve_checked(double tolerance, pdflow_options options) const {
    options.tolerance = tolerance;
    RofAnswer answer = solve(options);
    const pdflow_report &report = answer.report;
    EXPECT_EQ(answer.error, PDFLOW_OK) << report.message;
    EXPECT_STREQ(pdflow_status_name(report.status), "solved");
    EXPECT_EQ(report.device, options.device);
    EXPECT_LE(kkt_residual(answer), tolerance);
    EXPECT_THAT(group_norms(answer.lambda), testing::Each(testing::Le(1 + 1e-14)));
    const double value = objective(answer.u);
    EXPECT_NEAR(report.objective, value, 1e-10 * value);
    EXPECT_NEAR(report.duality_gap, value - dual_objective(answer.lambda), 1e-10 * value);
    return answer;
}

RofProblem problem_t(double rho) {
    return {1, 4, 1, {0, 0, 1, 1}, rho};
}

RofProblem noisy_scene(int64_t rows, int64_t columns, int64_t channels, double rho) {
    RofProblem problem = {rows, columns, channels, gaussian(rows * columns * channels, 3, 0.1),
                          rho};
    double *pixel = problem.image.data();
    for (int64_t i = 0; i < rows; i++) {
        for (int64_t j = 0; j < columns; j++) {
            const double y = double(i) / double(rows), x = double(j) / double(columns);
            const bool in_disc = std::hypot(x - 0.4, y - 0.5) < 0.3;
            for (int64_t c = 0; c < channels; c++) {
                *pixel++ += 0.3 * x + in_disc * 0.6 / double(c + 1);
            }
        }
    }
    return problem;
}

RofProblem noisy_volume(int64_t slices, int64_t rows, int64_t columns, int64_t channels,
                        double rho) {
    RofProblem problem = noisy_scene(rows, columns, channels, rho);
    const Values scene = problem.image - gaussian(rows * columns * channels, 3, 0.1);
    problem.slices = slices;
    problem.image = gaussian(slices * rows * columns * channels, 4, 0.1);
    for (size_t k = 0; k < problem.image.size(); k++) {
        problem.image[k] += scene[(k + k / scene.size() * channels) % scene.size()];
    }
    return problem;
}
