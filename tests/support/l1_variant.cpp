#include "support/l1_variant.h"
#include "support/description.h"

L1Variant::L1Variant(const TestMatrix &A, int features) : A(A) {
    Values signal(A.columns);
    for (int64_t j = 1; j < A.columns; j += 6) {
        signal[j] = 1 + double(j % 5) / 2;
    }
    b = A.apply(signal);
    const int64_t norms = features & GROUPS ? (A.columns + 2) / 3 : A.columns;
    for (int64_t j = 0; features & GROUPS && j < A.columns; j++) {
        groups.push_back(j % norms);
    }
    for (int64_t k = 0; features & WEIGHTS && k < norms; k++) {
        weights.push_back(0.5 + double(k % 4) / 2);
    }
    rho = features & RHO ? 0.3 : 0;
    sigma = features & SIGMA ? 0.2 * norm(b) : 0;
    lasso = features & LASSO ? 0.05 : 0;
    nonnegative = features & NONNEGATIVE;
}

GeneralProblem L1Variant::as_general() const {
    const double factor = lasso > 0 ? lasso : 1;
    const TestTerm norms =
        groups.empty() ? term::l1(factor, rho) : term::group(factor, rho).in_groups(groups);
    GeneralProblem problem(A, b, {norms.weighted(factor * weights)});
    if (nonnegative) {
        problem.terms.push_back(term::nonnegative());
    }
    if (sigma > 0 || lasso > 0) {
        problem.row_terms = {lasso > 0 ? term::quadratic(1) : term::ball(sigma)};
    }
    return problem;
}

double L1Variant::lower_bound(const Values &lambda) const {
    const TestTerm norms = as_general().terms[0];
    const Values pull = -1 * A.adjoint(lambda);
    Values squares(A.columns);
    for (int64_t j = 0; j < A.columns; j++) {
        squares[groups.empty() ? j : groups[j]] +=
            nonnegative && pull[j] < 0 ? 0 : pull[j] * pull[j];
    }
    double shortening = 1, outside = 0;
    for (int64_t k = 0; k < A.columns; k++) {
        const double length = std::sqrt(squares[k]);
        if (length > 0 && length > norms.weight_at(k)) {
            shortening = std::fmin(shortening, norms.weight_at(k) / length);
            outside += std::pow(length - norms.weight_at(k), 2);
        }
    }
    const auto dual_of_rows = [&](const Values &y) {
        return -dot(b, y) - (lasso > 0 ? dot(y, y) / 2 : sigma * norm(y));
    };
    const double shortened = dual_of_rows(shortening * lambda);
    return rho > 0 ? std::fmax(shortened, dual_of_rows(lambda) - outside / (2 * rho)) : shortened;
}

pdflow_l1_problem L1Variant::describe(Description &stored) const {
    pdflow_l1_problem problem = PDFLOW_INIT(pdflow_l1_problem);
    problem.A = &stored.A;
    problem.b = b.data();
    problem.b_length = int64_t(b.size());
    problem.rho = rho;
    problem.sigma = sigma;
    problem.lasso = lasso;
    problem.groups = stored.keep(groups);
    problem.weights = stored.keep(weights);
    problem.weights_length = int64_t(weights.size());
    problem.nonnegative = nonnegative;
    problem.fit_intercept = fit_intercept;
    return problem;
}

GeneralAnswer L1Variant::solve(const pdflow_options &options) const {
    Description stored({A, b});
    const pdflow_l1_problem problem = describe(stored);
    GeneralAnswer answer = stored.source.blank_answer();
    answer.error =
        pdflow_l1(&problem, &options, answer.x.data(), answer.lambda.data(), &answer.report);
    return answer;
}

GeneralAnswer L1Variant::solve_checked(const pdflow_options &options) const {
    GeneralAnswer answer = solve(options);
    as_general().expect_solved(answer, options.tolerance);
    const double objective = answer.report.objective;
    const double gap = std::fabs(objective - lower_bound(answer.lambda));
    EXPECT_LE(gap, 1e-5 * objective);
    // With groups or weights the library shortens lambda further, which widens the gap.
    const bool is_plain = groups.empty() && weights.empty();
    EXPECT_LE(answer.report.duality_gap, is_plain ? gap + 1e-10 : 1e-4 * objective);
    EXPECT_LE(objective - answer.report.duality_gap, lower_bound(answer.lambda) + 1e-10);
    return answer;
}
