// The general solver on more, larger and worse scaled problems than a simulated device can take.
#include "support/general_problem.h"
#include "support/solver_choices.h"

namespace {

using GeneralChoice = SolverChoiceTest;

TEST_P(GeneralChoice, EachSumOnEitherSide) {
    options.settings = nullptr;
    unsigned seed = 1;
    for (const auto &[name, terms] : term_catalogue()) {
        SCOPED_TRACE(name);
        seed++;
        PlantedProblem(gaussian_matrix(3, CATALOGUE_ENTRIES, seed), terms, {}, {}, seed)
            .expect_optimum(options);
        SCOPED_TRACE("on the rows");
        PlantedProblem(gaussian_matrix(CATALOGUE_ENTRIES, 8, seed), {term::box(-1, 1)}, terms, {},
                       seed)
            .expect_optimum(options);
    }
}

TEST_P(GeneralChoice, QuadraticAndLeastSquares) {
    options.settings = nullptr;
    const TestMatrix tall = gaussian_matrix(30, 12, 2), flat = sparse_matrix(5, 12, 4);
    for (const TestSmooth &h : {quadratic_form(gram_matrix(tall)), least_squares(tall),
                                quadratic_form(gram_matrix(flat)), least_squares(flat)}) {
        SCOPED_TRACE(testing::Message() << "kind " << h.kind << ", " << h.M.rows << " rows");
        PlantedProblem(gaussian_matrix(4, 12), {term::box(-1, 1).on(0, 6), term::cone().on(6, 3)},
                       {term::nonnegative().on(0, 2)}, h)
            .expect_optimum(options);
    }
}

TEST_P(GeneralChoice, DenseMatrixWithBlocks) {
    options.settings = nullptr;
    PlantedProblem(gaussian_matrix(40, 120).as(PDFLOW_COLUMN_MAJOR),
                   {term::group(1.5).on(0, 60).in_groups_of(4),
                    term::cone().on(60, 30).in_groups_of(5), term::simplex(3).on(90, 30)},
                   {term::ball(1).on(0, 20)})
        .expect_optimum(options);
}

TEST_P(GeneralChoice, Certificates) {
    options.settings = nullptr;
    const TestMatrix A = gaussian_matrix(8, 12);
    const GeneralProblem too_far(A, A.apply(Values(12, 5)), {term::ball(1).in_groups_of(3)},
                                 {term::box(-0.1, 0.1)});
    too_far.expect_infeasible(too_far.solve(options));
    const GeneralProblem downhill(A, Values(8), {term::linear(gaussian(12, 3)), term::l1(0.01)},
                                  {term::cone().on(0, 4)});
    downhill.expect_unbounded(downhill.solve(options), Values(12));
}

INSTANTIATE_TEST_SUITE_P(Each, GeneralChoice,
                         testing::Combine(testing::Values(PDFLOW_METHOD_AUTO, PDFLOW_METHOD_IM_PD,
                                                          PDFLOW_METHOD_SEMI_PDPG),
                                          testing::Values(PDFLOW_LINEAR_SOLVER_AUTO,
                                                          PDFLOW_LINEAR_SOLVER_DIRECT,
                                                          PDFLOW_LINEAR_SOLVER_PCG)),
                         GeneralChoice::name_of);

TEST(GeneralProblems, EachSumToATightTolerance) {
    pdflow_options options = default_options();
    options.tolerance = 1e-10;
    for (const auto &[name, terms] : term_catalogue()) {
        SCOPED_TRACE(name);
        PlantedProblem(gaussian_matrix(CATALOGUE_ENTRIES, CATALOGUE_ENTRIES), terms, terms)
            .expect_optimum(options);
    }
}

TEST(GeneralProblems, EachTermByItsProxAlone) {
    for (const auto &[name, terms] : term_catalogue()) {
        if (terms.size() > 1 || terms[0].kind <= PDFLOW_TERM_QUADRATIC || terms[0].rho > 0) {
            continue; // a custom term's smooth part would change the residual's definition
        }
        SCOPED_TRACE(name);
        const TermSum custom = {terms[0].as(Given::BY_PROX)};
        PlantedProblem(gaussian_matrix(3, CATALOGUE_ENTRIES), custom).expect_optimum();
        SCOPED_TRACE("on the rows");
        PlantedProblem(gaussian_matrix(CATALOGUE_ENTRIES, 4), {term::l1(0.5)}, custom)
            .expect_optimum();
    }
}

TEST(GeneralProblems, SeveralCustomTermsWithEachLinearSolver) {
    for (const Given form : {Given::BY_PROX, Given::BY_PROX_AND_JACOBIAN}) {
        const PlantedProblem problem(gaussian_matrix(20, 60),
                                     {term::l1(0.7).on(0, 20).as(form),
                                      term::group(1.5).on(20, 30).in_groups_of(5).as(form),
                                      term::nonnegative().on(50, 10)},
                                     {term::group(1).on(5, 10).as(form)});
        for (const auto solver :
             {PDFLOW_LINEAR_SOLVER_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT, PDFLOW_LINEAR_SOLVER_PCG}) {
            SCOPED_TRACE(testing::Message() << "form " << int(form) << ", solver " << solver);
            problem.expect_optimum(options_for(PDFLOW_METHOD_AUTO, solver));
        }
    }
}

TEST(GeneralProblems, LipschitzConstantEstimatedGivenAndTooLow) {
    const TestMatrix M = gaussian_matrix(20, 8, 2); // |M|^2 is below 8
    const TestSmooth kinds[] = {quadratic_form(gram_matrix(M).as(PDFLOW_MATRIX_FREE)),
                                least_squares(M.as(PDFLOW_MATRIX_FREE)), logistic_loss_of(M),
                                by_callback(least_squares(M)), by_callback(logistic_loss_of(M))};
    for (TestSmooth h : kinds) {
        for (const double lipschitz : {0.0, 8.0, 1e-3}) {
            for (const auto method : {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_SEMI_PDPG}) {
                SCOPED_TRACE(testing::Message()
                             << "kind " << h.kind << (h.by_callback ? " by callback" : "") << ", L "
                             << lipschitz << ", " << pdflow_method_name(method));
                h.lipschitz = lipschitz;
                PlantedProblem(gaussian_matrix(3, 8), {term::l1(0.5)}, {}, h)
                    .expect_optimum(options_for(method));
            }
        }
    }
}

TEST(GeneralProblems, KnownConvexity) {
    TestSmooth h = by_callback(quadratic_form(matrix_of(3, {2, 1, 0, 1, 2, 0, 0, 0, 30})));
    h.convexity = 1;
    for (const auto method : {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_SEMI_PDPG}) {
        PlantedProblem(gaussian_matrix(1, 3), {term::box(-1, 1)}, {}, h)
            .expect_optimum(options_for(method));
    }
}

TEST(GeneralProblems, RegressionWithoutConstraints) {
    const TestMatrix M = gaussian_matrix(90, 50, 2);
    Indices all(50);
    std::iota(all.begin(), all.end(), 0);
    for (const TestSmooth &h : {least_squares(M), logistic_loss_of(M.as(PDFLOW_CSR)),
                                least_squares(partial_dct(50, all))}) {
        SCOPED_TRACE(testing::Message() << "kind " << h.kind << ", layout " << h.M.layout);
        GeneralProblem(matrix_of(50, {}), {}, {term::l1(0.2)}, {}, h).solve_checked();
    }
}

TEST(GeneralProblems, EachLayoutOfAAndM) {
    Indices frequencies;
    for (int64_t k = 0; k < 128; k += 1 + k % 5) {
        frequencies.push_back(k * 37 % 128);
    }
    frequencies.resize(40);
    const TestMatrix A = partial_dct(128, frequencies);
    for (const pdflow_layout layout : available_layouts()) {
        SCOPED_TRACE(layout);
        const TestMatrix stored = A.as(layout);
        PlantedProblem(stored, {term::l1(1.5)}, {term::ball(0.5)}).expect_optimum();
        SCOPED_TRACE("as M");
        PlantedProblem(gaussian_matrix(3, 128), {term::l1(1.5)}, {}, least_squares(stored))
            .expect_optimum();
    }
}

TEST(GeneralProblems, AllRowsOfASmallDctInvertIt) {
    for (int64_t n = 1; n <= 9; n++) {
        Indices descending(n);
        std::iota(descending.rbegin(), descending.rend(), 0);
        const TestMatrix A = partial_dct(n, descending);
        const Values x = gaussian(n, 3);
        EXPECT_THAT(GeneralProblem(A, A.apply(x)).solve_checked().x, is_near(x, 1e-5));
    }
}

TEST(GeneralProblems, SparseMatrixWithDenseColumns) {
    TestMatrix A = sparse_matrix(400, 900, 4);
    const Values values = gaussian(3 * A.rows, 5);
    for (int64_t k = 0; k < 3 * A.rows; k++) {
        A.entries.push_back({k / 3, 300 * (k % 3), values[k]});
    }
    const PlantedProblem problem(A, {term::nonnegative().on(1, 0)});
    for (const auto solver : {PDFLOW_LINEAR_SOLVER_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT}) {
        problem.expect_optimum(options_for(PDFLOW_METHOD_AUTO, solver));
    }
}

TEST(GeneralProblems, BlocksLongerThanADenseColumn) {
    PlantedProblem(sparse_matrix(300, 600, 4),
                   {term::cone().on(0, 300), term::simplex(50).on(300, 300)}, {term::ball(3)})
        .expect_optimum();
}

// Each pair of variables has the sum 1, and the nearest such point to 0 has halves.
TEST(GeneralProblems, RowsTimesColumnsBeyond32Bits) {
    const int64_t rows = 46400;
    TestMatrix A = {rows, 2 * rows, {}, PDFLOW_TRIPLETS, {}};
    for (int64_t j = 0; j < A.columns; j++) {
        A.entries.push_back({j % rows, j, 1});
    }
    ASSERT_GT(A.rows * A.columns, int64_t(1) << 32);
    const Values x = GeneralProblem(A, Values(rows, 1), {term::l1(1, 1)}).solve_checked().x;
    EXPECT_LE(norm(x - Values(A.columns, 0.5)), 1e-5 * norm(x));
}

const double EXTREME_FACTORS[] = {1e-100, 1e-9, 1e6, 1e100};

// In extreme units the stated residual may be met only to rounding.
void expect_answer_in_units(const GeneralProblem &problem, double unit, const Values &x) {
    const GeneralAnswer answer = problem.solve();
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_THAT(1 / unit * answer.x, is_near(x, 1e-5));
}

TEST(BadlyScaled, RightHandSide) {
    for (const double factor : EXTREME_FACTORS) {
        SCOPED_TRACE(factor);
        GeneralProblem p = general_p(), l = general_l();
        p.b = factor * p.b;
        l.b = factor * l.b;
        EXPECT_THAT(1 / factor * p.solve_checked().x, is_near({0, 0, 1}, 1e-5));
        EXPECT_THAT(1 / factor * l.solve_checked().x, is_near({1, 0}, 1e-5));
        l.b = -1 * l.b;
        l.expect_infeasible(l.solve());
    }
}

TEST(BadlyScaled, Matrix) {
    for (const double f : EXTREME_FACTORS) {
        SCOPED_TRACE(f);
        GeneralProblem p = general_p(), l = general_l();
        p.A = matrix_of(3, {f, 0, f, 0, f, f});
        l.A = matrix_of(2, {f, f});
        expect_answer_in_units(p, 1 / f, {0, 0, 1});
        expect_answer_in_units(l, 1 / f, {1, 0});
    }
}

TEST(BadlyScaled, OneEquation) {
    for (const double f : EXTREME_FACTORS) {
        SCOPED_TRACE(f);
        const GeneralProblem p(matrix_of(3, {f, 0, f, 0, 1, 1}), {f, 1}, {term::l1()});
        EXPECT_THAT(p.solve_checked().x, is_near({0, 0, 1}, 1e-5));
    }
}

TEST(BadlyScaled, Costs) {
    for (const double factor : EXTREME_FACTORS) {
        SCOPED_TRACE(factor);
        GeneralProblem p = general_p(), l = general_l();
        p.terms = {term::l1(factor, 4 * factor)};
        l.terms[0] = term::linear({factor, 2 * factor});
        expect_answer_in_units(p, 1, {0.25, 0.25, 0.75});
        expect_answer_in_units(l, 1, {1, 0});
    }
}

TEST(BadlyScaled, RowsAndColumnsUnderEachSum) {
    TestMatrix A = gaussian_matrix(3, CATALOGUE_ENTRIES);
    for (auto &[i, j, value] : A.entries) {
        value *= std::pow(10.0, double(2 * i - j % 3 - 1));
    }
    for (const auto &[name, terms] : term_catalogue()) {
        SCOPED_TRACE(name);
        PlantedProblem(A, terms).expect_optimum();
    }
}

} // namespace
