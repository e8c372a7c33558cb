#include "support/regression_problem.h"

L1Variant noisy_lasso(const TestMatrix &A, double share, int features) {
    L1Variant problem(A, features);
    problem.b = problem.b + gaussian(A.rows, 3, 0.3 * norm(problem.b) / std::sqrt(A.rows));
    for (const double product : A.adjoint(problem.b)) {
        problem.lasso = std::fmax(problem.lasso, share * std::fabs(product));
    }
    return problem;
}

GeneralProblem with_loss(const L1Variant &lasso, pdflow_smooth_kind kind) {
    TestSmooth h = {kind, lasso.A, lasso.b};
    for (double &value : h.data) {
        value = kind == PDFLOW_SMOOTH_LOGISTIC ? std::copysign(1, value) : value;
    }
    TestMatrix no_rows;
    no_rows.columns = lasso.A.columns;
    return {no_rows, {}, lasso.as_general().terms, {}, h};
}

void expect_stationary(const L1Variant &problem, const Values &x, const Values &derivatives) {
    const size_t n = x.size();
    const auto group_of = [&](size_t j) { return problem.groups.empty() ? j : problem.groups[j]; };
    const TestTerm norms = problem.as_general().terms[0];
    const Values gradient = problem.A.adjoint(derivatives) + problem.rho * x;
    Values lengths(n), slopes(n), terms(n);
    for (const MatrixEntry &entry : problem.A.entries) {
        terms[group_of(entry.column)] += std::fabs(entry.value * derivatives[entry.row]);
    }
    for (size_t j = 0; j < n; j++) {
        lengths[group_of(j)] = std::hypot(lengths[group_of(j)], x[j]);
        EXPECT_TRUE(!problem.nonnegative || x[j] >= 0) << j;
    }
    for (size_t j = 0; j < n; j++) {
        const size_t k = group_of(j);
        const double slope = gradient[j] + (x[j] == 0 ? 0 : norms.weight_at(k) * x[j] / lengths[k]);
        const bool is_held = problem.nonnegative && x[j] == 0 && slope > 0;
        slopes[k] = std::hypot(slopes[k], is_held ? 0 : slope);
    }
    for (size_t j = 0; j < n; j++) {
        const size_t k = group_of(j);
        const double weight = norms.weight_at(k);
        EXPECT_LE(slopes[k],
                  (lengths[k] == 0 ? weight : 0) + 1e-4 * (weight > 0 ? weight : terms[k]))
            << "group " << k;
    }
}

void expect_lasso_solved(const L1Variant &problem, const Values &x, const pdflow_report &report) {
    ASSERT_STREQ(pdflow_status_name(report.status), "solved") << report.message;
    Values residual = problem.A.apply(x) - problem.b + Values(problem.b.size(), report.intercept);
    const double objective = value_of(problem.as_general().terms, x) + dot(residual, residual) / 2;
    EXPECT_NEAR(report.objective, objective, 1e-8 * objective);
    if (problem.fit_intercept) {
        const Values ones(residual.size(), 1);
        const double mean = dot(ones, residual) / double(ones.size());
        EXPECT_LE(std::fabs(mean), 1e-5 * norm(residual));
        residual = residual - mean * ones;
    } else {
        EXPECT_EQ(report.intercept, 0);
    }
    expect_stationary(problem, x, residual);
}

pdflow_options working_sets_only() {
    pdflow_options options = default_options();
    options.callback = [](const pdflow_progress *progress, void *) {
        EXPECT_EQ(progress->beta, 0) << "Im-PD has taken over";
        return int(progress->beta != 0);
    };
    return options;
}
