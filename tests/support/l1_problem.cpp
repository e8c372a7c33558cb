#include "support/l1_problem.h"

namespace {

Values shrink(Values v) {
    for (double &value : v) {
        value = std::copysign(std::fmax(std::fabs(value) - 1, 0), value);
    }
    return v;
}

} // namespace

int64_t L1Problem::rows() const {
    return int64_t(b.size());
}

int64_t L1Problem::columns() const {
    return int64_t(A.size() / b.size());
}

pdflow_matrix L1Problem::matrix() const {
    pdflow_matrix stored = PDFLOW_INIT(pdflow_matrix);
    stored.rows = rows();
    stored.columns = columns();
    stored.values = A.data();
    return stored;
}

Values L1Problem::apply(const Values &x) const {
    Values product(rows());
    for (size_t k = 0; k < A.size(); k++) {
        product[k / x.size()] += A[k] * x[k % x.size()];
    }
    return product;
}

Values L1Problem::adjoint(const Values &lambda) const {
    Values product(columns());
    for (size_t k = 0; k < A.size(); k++) {
        product[k % product.size()] += A[k] * lambda[k / product.size()];
    }
    return product;
}

double L1Problem::objective(const Values &x) const {
    double sum = 0;
    for (const double value : x) {
        sum += std::fabs(value) + rho / 2 * value * value;
    }
    return sum;
}

double L1Problem::kkt_residual(const L1Answer &answer) const {
    const Values &x = answer.x;
    return std::fmax(norm(apply(x) - b) / (1 + norm(b)),
                     norm(x - shrink((1 - rho) * x - adjoint(answer.lambda))) / (1 + norm(x)));
}

double L1Problem::lower_bound(const Values &lambda) const {
    const Values g = adjoint(lambda);
    double largest = 1;
    for (const double value : g) {
        largest = std::fmax(largest, std::fabs(value));
    }
    const double scaled = -dot(b, lambda) / largest;
    return rho > 0 ? std::fmax(scaled, -dot(b, lambda) - std::pow(norm(shrink(g)), 2) / (2 * rho))
                   : scaled;
}

L1Answer L1Problem::solve(const pdflow_options &options) const {
    return solve(matrix(), options);
}

L1Answer L1Problem::solve(const pdflow_matrix &stored, const pdflow_options &options) const {
    pdflow_l1_problem problem = PDFLOW_INIT(pdflow_l1_problem);
    problem.A = &stored;
    problem.b = b.data();
    problem.b_length = rows();
    problem.rho = rho;
    L1Answer answer = {PDFLOW_OK, PDFLOW_INIT(pdflow_report), Values(columns(), -7),
                       Values(rows(), -7)};
    answer.error =
        pdflow_l1(&problem, &options, answer.x.data(), answer.lambda.data(), &answer.report);
    return answer;
}

L1Answer L1Problem::solve_checked(const pdflow_options &options) const {
    L1Answer answer = solve(options);
    EXPECT_EQ(answer.error, PDFLOW_OK) << answer.report.message;
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_EQ(answer.report.device, options.device);
    const double tolerance = options.tolerance > 0 ? options.tolerance : 1e-6;
    const double value = objective(answer.x);
    EXPECT_LE(kkt_residual(answer), tolerance);
    EXPECT_NEAR(answer.report.objective, value, 1e-12 * value);
    EXPECT_NEAR(lower_bound(answer.lambda), value, 10 * tolerance * value);
    return answer;
}

L1Problem problem_p(double rho) {
    return {{1, 0, 1, 0, 1, 1}, {1, 1}, rho};
}

L1Problem gaussian_problem(int64_t rows, const Values &x, double rho, unsigned seed) {
    L1Problem problem = {gaussian(rows * int64_t(x.size()), seed), Values(rows), rho};
    problem.b = problem.apply(x);
    return problem;
}

Values sparse_signal(int64_t size, int64_t non_zeros, unsigned seed) {
    Values x = gaussian(non_zeros, seed);
    x.resize(size);
    std::shuffle(x.begin(), x.end(), std::mt19937(seed));
    return x;
}
