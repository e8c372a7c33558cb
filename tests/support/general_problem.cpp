#include "support/general_problem.h"
#include "support/description.h"

namespace {

double tolerance_or_default(double tolerance) {
    return tolerance > 0 ? tolerance : 1e-6;
}

// The largest <d, z> over the domain, or a large number if there is none.
double reach_along(const TermSum &terms, const Values &d) {
    return dot(d, prox_of(terms, 0, 1e8 * d));
}

double distance_to_domain(const TermSum &terms, const Values &z) {
    return norm(z - prox_of(terms, 0, z));
}

bool has_status(const GeneralAnswer &answer, const char *status) {
    EXPECT_EQ(answer.error, PDFLOW_OK) << answer.report.message;
    EXPECT_STREQ(pdflow_status_name(answer.report.status), status)
        << "after " << answer.report.iterations << " iterations, at the residual "
        << answer.report.kkt_residual;
    return !answer.error && pdflow_status_name(answer.report.status) == std::string(status);
}

} // namespace

double TestSmooth::evaluate(const Values &x, Values &gradient) const {
    if (!kind) {
        gradient = 0 * x;
        return 0;
    }
    Values z = M.apply(x);
    if (kind == PDFLOW_SMOOTH_QUADRATIC) {
        gradient = z;
        return dot(x, z) / 2;
    }
    double value = 0;
    for (size_t i = 0; i < z.size(); i++) {
        if (kind == PDFLOW_SMOOTH_LEAST_SQUARES) {
            z[i] -= data[i];
            value += z[i] * z[i] / 2;
        } else {
            const long double odds = std::exp(-static_cast<long double>(data[i] * z[i]));
            value += double(std::log1p(odds));
            z[i] = -data[i] * double(1 / (1 + 1 / odds));
        }
    }
    gradient = M.adjoint(z);
    return value;
}

Values TestSmooth::hessian_product(const Values &x, const Values &d) const {
    const Values z = M.apply(x);
    Values image = M.apply(d);
    for (size_t i = 0; kind == PDFLOW_SMOOTH_LOGISTIC && i < z.size(); i++) {
        image[i] /= 2 + 2 * std::cosh(z[i]);
    }
    return kind == PDFLOW_SMOOTH_QUADRATIC ? image : M.adjoint(image);
}

GeneralProblem::GeneralProblem(TestMatrix A, Values b, TermSum terms, TermSum row_terms,
                               TestSmooth h)
    : A(std::move(A)), b(std::move(b)), terms(std::move(terms)), row_terms(std::move(row_terms)),
      h(std::move(h)) {}

TermSum GeneralProblem::row_terms_and_equations() const {
    Values width(A.rows);
    for (const TestTerm &term : row_terms) {
        std::fill_n(width.begin() + term.first, term.length_in(width.size()), HUGE_VAL);
    }
    TermSum all = row_terms;
    all.push_back(term::box(-1 * width, width));
    return all;
}

double GeneralProblem::objective(const Values &x) const {
    Values gradient;
    return constant + h.evaluate(x, gradient) + value_of(terms, x) +
           value_of(row_terms, A.apply(x) - b);
}

double GeneralProblem::kkt_residual(const GeneralAnswer &answer) const {
    const Values &x = answer.x, s = A.apply(x) - b;
    TermSum g = terms, linear_part = terms, r = row_terms_and_equations();
    Values smooth;
    h.evaluate(x, smooth);
    const Values on_x = take_out_gradient(g, x) + smooth + A.adjoint(answer.lambda);
    const Values on_rows = take_out_gradient(r, s) - answer.lambda;
    const Values c = take_out_gradient(linear_part, 0 * x);
    const double primal = norm(s - prox_of(r, 1, s - on_rows)) / (1 + norm(b));
    const double dual = norm(x - prox_of(g, 1, x - on_x)) / (1 + norm(x) + norm(c + smooth));
    return std::isnan(primal + dual) ? HUGE_VAL : std::fmax(primal, dual);
}

GeneralAnswer GeneralProblem::blank_answer() const {
    return {PDFLOW_OK, PDFLOW_INIT(pdflow_report), Values(A.columns, UNTOUCHED),
            Values(A.rows, UNTOUCHED)};
}

GeneralAnswer GeneralProblem::solve(const pdflow_options &options) const {
    return Description(*this).solve(options);
}

void GeneralProblem::expect_solved(const GeneralAnswer &answer, double tolerance) const {
    if (has_status(answer, "solved")) {
        tolerance = tolerance_or_default(tolerance);
        const double residual = kkt_residual(answer), value = objective(answer.x);
        EXPECT_EQ(answer.report.device, device_under_test());
        EXPECT_LE(residual, tolerance);
        EXPECT_NEAR(answer.report.kkt_residual, residual, 0.01 * tolerance);
        EXPECT_NEAR(answer.report.objective, value, tolerance * (1 + std::fabs(value)));
    }
}

GeneralAnswer GeneralProblem::solve_checked(const pdflow_options &options) const {
    GeneralAnswer answer = solve(options);
    expect_solved(answer, options.tolerance);
    return answer;
}

void GeneralProblem::expect_infeasible(const GeneralAnswer &answer) const {
    if (has_status(answer, "infeasible")) {
        const Values &lambda = answer.lambda;
        EXPECT_NEAR(norm(lambda), 1, 1e-12);
        EXPECT_LT(reach_along(terms, -1 * A.adjoint(lambda)) + dot(lambda, b) +
                      reach_along(row_terms_and_equations(), lambda),
                  0);
    }
}

void GeneralProblem::expect_unbounded(const GeneralAnswer &answer,
                                      const Values &feasible_point) const {
    if (has_status(answer, "unbounded")) {
        const double far = 1e4;
        const Values x = feasible_point + far * answer.x;
        EXPECT_NEAR(norm(answer.x), 1, 1e-12);
        EXPECT_LE(distance_to_domain(terms, x), 1e-6 * far);
        EXPECT_LE(distance_to_domain(row_terms_and_equations(), A.apply(x) - b), 1e-6 * far);
        EXPECT_LT(objective(x), objective(feasible_point) - 1e-3 * far);
    }
}

// What a prox takes away from its argument is a subgradient at its result.
PlantedProblem::PlantedProblem(const TestMatrix &A, const TermSum &terms, const TermSum &row_terms,
                               const TestSmooth &h, unsigned seed)
    : GeneralProblem(A, {}, terms, row_terms, h) {
    const Values v = gaussian(A.columns, 100 + seed), x = prox_of(terms, 1, v);
    const Values w = gaussian(A.rows, 200 + seed), s = prox_of(row_terms_and_equations(), 1, w);
    Values gradient;
    h.evaluate(x, gradient);
    b = A.apply(x) - s;
    this->terms.push_back(term::linear(x - v - gradient - A.adjoint(w - s)));
    constant = 0.5;
    optimum = objective(x);
}

GeneralAnswer PlantedProblem::expect_optimum(const pdflow_options &options) const {
    GeneralAnswer answer = solve_checked(options);
    EXPECT_NEAR(answer.report.objective, optimum,
                10 * tolerance_or_default(options.tolerance) * (1 + std::fabs(optimum)));
    return answer;
}

GeneralProblem general_p(double rho) {
    return {matrix_of(3, {1, 0, 1, 0, 1, 1}), {1, 1}, {term::l1(1, rho)}};
}

GeneralProblem general_l() {
    return {matrix_of(2, {1, 1}), {1}, {term::linear({1, 2}), term::nonnegative()}};
}

TestSmooth quadratic_form(const TestMatrix &Q) {
    return {PDFLOW_SMOOTH_QUADRATIC, Q, {}};
}

TestSmooth least_squares(const TestMatrix &M) {
    return {PDFLOW_SMOOTH_LEAST_SQUARES, M, gaussian(M.rows, 7)};
}

TestSmooth logistic_loss_of(const TestMatrix &M) {
    TestSmooth h = {PDFLOW_SMOOTH_LOGISTIC, M, gaussian(M.rows, 7)};
    for (double &label : h.data) {
        label = std::copysign(1, label);
    }
    return h;
}

TestSmooth by_callback(TestSmooth h) {
    h.by_callback = true;
    return h;
}

TestSmooth with_hessian(TestSmooth h) {
    h.has_hessian = true;
    return by_callback(h);
}

pdflow_options options_for(pdflow_method method, pdflow_linear_solver solver) {
    pdflow_options options = default_options();
    options.method = method;
    options.linear_solver = solver;
    return options;
}

void expect_error(const GeneralAnswer &answer, pdflow_error error, const std::string &cause) {
    EXPECT_EQ(answer.error, error) << cause;
    EXPECT_EQ(answer.report.status, PDFLOW_STATUS_NONE) << cause;
    EXPECT_THAT(answer.report.message, testing::HasSubstr(cause));
    EXPECT_EQ(answer.x, Values(answer.x.size(), UNTOUCHED)) << cause;
    EXPECT_EQ(answer.lambda, Values(answer.lambda.size(), UNTOUCHED)) << cause;
}
