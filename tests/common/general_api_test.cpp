// What pdflow_solve promises besides right answers: refusals and limits.
#include "support/description.h"

namespace {

void expect_not_taken(const GeneralProblem &problem, const std::string &cause,
                      const pdflow_options &options = default_options()) {
    expect_error(problem.solve(options), PDFLOW_ERROR_ARGUMENT, cause);
}

void expect_terms_refused(const TermSum &terms, const std::string &cause) {
    expect_not_taken({general_p().A, {1, 1}, terms}, cause);
}

void expect_h_refused(const TestSmooth &h, const std::string &cause,
                      pdflow_method method = PDFLOW_METHOD_AUTO) {
    expect_not_taken({general_p().A, {1, 1}, {term::box(-9, 9)}, {}, h}, cause,
                     options_for(method));
}

// Problem P with a least-squares term, after a change to its structs.
void expect_spoilt(pdflow_layout layout, const std::string &cause, void (*spoil)(Description &)) {
    GeneralProblem p = general_p();
    p.A.layout = layout;
    p.h = least_squares(general_p().A);
    Description given(p);
    spoil(given);
    expect_error(given.solve(), PDFLOW_ERROR_ARGUMENT, cause);
}

TEST(GeneralRefusal, Structs) {
    const auto expect = [](const std::string &cause, void (*spoil)(Description &)) {
        expect_spoilt(PDFLOW_ROW_MAJOR, cause, spoil);
    };
    expect("the problem has the size 0", [](Description &d) { d.problem.size = 0; });
    expect("4 variables, but A has 3", [](Description &d) { d.problem.variables = 4; });
    expect("2 rows, but b has 3", [](Description &d) { d.problem.b_length = 3; });
    expect("b is NULL", [](Description &d) { d.problem.b = nullptr; });
    expect("the constant is inf", [](Description &d) { d.problem.constant = HUGE_VAL; });
    expect("the number of terms is -1", [](Description &d) { d.problem.term_count = -1; });
    expect("row_terms[0] is NULL", [](Description &d) { d.problem.row_term_count = 1; });
    expect("terms[0] has the size 0", [](Description &d) { d.terms[0].size = 0; });
    expect("terms[0] has the unknown kind 0", [](Description &d) { d.terms[0].kind = {}; });
    expect("without a prox", [](Description &d) { d.terms[0].kind = PDFLOW_TERM_CUSTOM; });
    expect("takes no weight", [](Description &d) {
        d.terms[0].kind = PDFLOW_TERM_CUSTOM;
        d.terms[0].prox = [](double, const double *, double *, void *, void *) { return 1; };
    });
    expect("only l1 and group terms", [](Description &d) {
        d.terms[0].kind = PDFLOW_TERM_LINEAR;
        d.terms[0].rho = 1;
    });
    expect("h has the unknown kind 0", [](Description &d) { d.h.kind = {}; });
    expect("without 'evaluate'", [](Description &d) { d.h.kind = PDFLOW_SMOOTH_CUSTOM; });
    expect("h.M is NULL", [](Description &d) { d.h.M = nullptr; });
    expect("h.data is NULL", [](Description &d) { d.h.data = nullptr; });
    expect("h.data has 1 entries", [](Description &d) { d.h.data_length = 1; });
    expect("h.lipschitz", [](Description &d) { d.h.lipschitz = -1; });
    expect("must give its number of variables", [](Description &d) {
        d.problem.A = nullptr;
        d.problem.variables = 0;
    });
}

TEST(GeneralRefusal, Matrices) {
    expect_spoilt(PDFLOW_CSR, "A.starts is NULL", [](Description &d) { d.A.starts = nullptr; });
    expect_spoilt(PDFLOW_CSR, "A.starts must ascend from 0, but entry 0 is 1", [](Description &d) {
        d.A.starts = d.keep(Indices{1, 2, 3});
    });
    expect_spoilt(PDFLOW_CSC, "entry 2 is 1", [](Description &d) {
        d.A.starts = d.keep(Indices{0, 2, 1, 3});
    });
    expect_spoilt(PDFLOW_CSR, "A.column_indices[0] is 3, outside 0 to 2",
                  [](Description &d) { d.A.column_indices = d.keep(Indices(8, 3)); });
    expect_spoilt(PDFLOW_CSC, "A.values is NULL", [](Description &d) { d.A.values = nullptr; });
    expect_spoilt(PDFLOW_TRIPLETS, "A.row_indices[0] is -1",
                  [](Description &d) { d.A.row_indices = d.keep(Indices(8, -1)); });
    expect_spoilt(PDFLOW_TRIPLETS, "A has -1 entries", [](Description &d) { d.A.entries = -1; });
    expect_spoilt(PDFLOW_TRIPLETS, "A.values[0] is NaN",
                  [](Description &d) { d.A.values = d.keep(Values(8, NAN)); });
    expect_spoilt(PDFLOW_TRIPLETS, "repeated entries of A overflows",
                  [](Description &d) { d.A.values = d.keep(Values(8, 1e308)); });
    expect_spoilt(PDFLOW_TRIPLETS, "too large", [](Description &d) { d.A.columns = INT64_MAX; });
    expect_spoilt(PDFLOW_MATRIX_FREE, "needs both", [](Description &d) { d.A.adjoint = nullptr; });
    expect_spoilt(PDFLOW_CSR, "no layout 7", [](Description &d) { d.A.layout = pdflow_layout(7); });
    expect_not_taken({matrix_of(2, {1, 1, NAN, 1}), {1, 1}}, "A[1, 0] is NaN");
    expect_not_taken({partial_dct(4, {1, 1}).as(PDFLOW_PARTIAL_DCT), {1, 1}},
                     "the frequency 1 twice");
    expect_not_taken({partial_dct(4, {1, 4}).as(PDFLOW_PARTIAL_DCT), {1, 1}},
                     "A.row_indices[1] is 4");
}

TEST(GeneralRefusal, Terms) {
    expect_terms_refused({term::l1().on(2, 2)}, "takes 2 entries from entry 2 on, but there are 3");
    expect_terms_refused({term::l1().on(-1, 1)}, "from entry -1");
    expect_terms_refused({term::l1().on(1, INT64_MAX)}, "but there are 3");
    expect_terms_refused({term::l1(), term::quadratic(-1)}, "weight 0 of terms[1]");
    expect_terms_refused({term::linear({1, 1, NAN})}, "weight 2 of terms[0] must be finite");
    expect_terms_refused({term::l1(1, -1)}, "terms[0].rho");
    expect_terms_refused({term::huber(1, 0)}, "terms[0].delta must be positive");
    expect_terms_refused({term::ball(-1)}, "terms[0].radius");
    expect_terms_refused({term::box(1, 0)}, "the bounds 1 and 0");
    expect_terms_refused({term::box({0, NAN, 0}, {1, 1, 1})}, "entry 1 of terms[0]");
    expect_terms_refused({term::box(HUGE_VAL, HUGE_VAL)}, "admit no value");
    expect_terms_refused({term::cone().in_groups_of(2)}, "do not make groups of 2");
    expect_terms_refused({term::group(1).in_groups({0, 3, 1})}, "terms[0].groups[1] is 3");
    expect_terms_refused({term::linear({1e308, 0, 0}), term::linear({1e308, 0, 0})}, "overflow");
    expect_terms_refused({term::huber(1e200, 1e200)}, "overflow");
    expect_not_taken({general_p().A, {1, 1}, {}, {term::l1().on(0, 3)}}, "row_terms[0] takes 3");
}

TEST(GeneralRefusal, SumsWithoutAClosedForm) {
    using namespace term;
    const TestTerm custom = l1().as(Given::BY_PROX);
    const TermSum sums[] = {
        {l1(), huber(1, 1)},        {huber(1, 1), l1()},
        {huber(1, 1), huber(1, 2)}, {box(0, 1), box(2, 3)},
        {group(1), ball(1)},        {group(1), box(-1, 1)},
        {ball(1), huber(1, 1)},     {cone(), l1()},
        {simplex(1), box(0, 0.5)},  {ball(1), quadratic(0).weighted({1, 2, 1})},
        {custom, nonnegative()},    {custom, quadratic(1)},
        {custom, custom.on(2, 1)},
    };
    for (const TermSum &sum : sums) {
        expect_terms_refused(sum, "do not go together");
    }
    expect_not_taken({general_p().A, {1, 1}, {}, {ball(1), cone().on(1, 1)}}, "terms on row 1");
}

TEST(GeneralRefusal, SmoothTerms) {
    expect_h_refused(quadratic_form(general_p().A), "h.M is 2 x 3, but the problem has 3");
    expect_h_refused(least_squares(matrix_of(2, {1, 1})), "h.M is 1 x 2");
    expect_h_refused(least_squares(matrix_of(3, {1, NAN, 1})), "h.M[0, 1] is NaN");
    expect_h_refused({PDFLOW_SMOOTH_LEAST_SQUARES, general_p().A, {1, NAN}}, "h.data[1] is NaN");
    expect_h_refused({PDFLOW_SMOOTH_LOGISTIC, general_p().A, {1, 0}}, "h.data[1] is 0");
    expect_h_refused(by_callback(logistic_loss_of(general_p().A)), "im-pd takes an h only",
                     PDFLOW_METHOD_IM_PD);
}

TEST(GeneralRefusal, QThatIsNotSymmetricOrNotConvex) {
    for (const auto layout : {PDFLOW_ROW_MAJOR, PDFLOW_CSC, PDFLOW_MATRIX_FREE}) {
        SCOPED_TRACE(layout);
        const auto Q = [&](const Values &entries) {
            return quadratic_form(matrix_of(3, entries).as(layout));
        };
        expect_h_refused(Q({2, 1, 0, 0, 2, 0, 0, 0, 2}), "the quadratic matrix is not symmetric");
        expect_h_refused(Q({1, 0, 0, 0, -1, 0, 0, 0, 1}), "not convex");
        expect_h_refused(Q({1, 2, 0, 2, 1, 0, 0, 0, 1}), "not convex");
        expect_h_refused(Q({0, 1, 0, 1, 0, 0, 0, 0, 0}), "not convex", PDFLOW_METHOD_SEMI_PDPG);
    }
}

TEST(GeneralRefusal, MethodsThatDoNotApply) {
    for (const auto method :
         {PDFLOW_METHOD_ALB, PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM, PDFLOW_METHOD_FGP}) {
        expect_not_taken(general_p(1), "does not apply", options_for(method));
    }
    expect_not_taken({general_p().A.as(PDFLOW_MATRIX_FREE), {1, 1}}, "needs the entries of A",
                     options_for(PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT));
}

// A program built against a later header has longer terms, which lie further apart.
TEST(GeneralApi, StepsThroughTermsByTheirSize) {
    struct LaterTerm {
        pdflow_term known;
        double added;
    };
    Description given(general_l());
    LaterTerm terms[] = {{given.terms[0], 0}, {given.terms[1], 0}};
    terms[0].known.size = terms[1].known.size = sizeof(LaterTerm);
    given.problem.terms = &terms[0].known;
    EXPECT_THAT(given.solve().x, is_near({1, 0}, 1e-5));
    terms[1].added = 1;
    expect_error(given.solve(), PDFLOW_ERROR_ARGUMENT, "terms[1] sets a field");
}

TEST(GeneralApi, TooManyVariablesAreAMemoryError) {
    Description given({matrix_of(1, {}), {}});
    given.problem.variables = int64_t(1) << 44;
    expect_error(given.solve(), PDFLOW_ERROR_MEMORY, "not enough");
}

void expect_honest_stop(const GeneralProblem &problem, const pdflow_options &options,
                        const char *status) {
    const GeneralAnswer answer = problem.solve(options);
    EXPECT_STREQ(pdflow_status_name(answer.report.status), status);
    EXPECT_NEAR(answer.report.kkt_residual, problem.kkt_residual(answer), 1e-10);
    EXPECT_NEAR(answer.report.objective, problem.objective(answer.x), 1e-10);
    EXPECT_THAT(prox_of(problem.terms, 0, answer.x), is_near(answer.x, 1e-12));
}

TEST(GeneralApi, AStopAtAnyMomentLeavesAnHonestReport) {
    const PlantedProblem problem(gaussian_matrix(3, 6), {term::box(0.5, 2), term::l1(1, 0.5)},
                                 {term::huber(1, 0.2).on(0, 2)},
                                 least_squares(gaussian_matrix(2, 6, 2)));
    pdflow_options options = default_options();
    options.tolerance = 1e-12;
    options.max_iterations = 1;
    expect_honest_stop(problem, options, "iteration_limit");
    options.max_iterations = 0;
    options.time_limit = 1e-9;
    expect_honest_stop(problem, options, "time_limit");
    options.time_limit = 0;
    options.callback = [](const pdflow_progress *, void *left) {
        return int(--*static_cast<int *>(left) < 0);
    };
    for (int calls = 0; calls < 6; calls++) {
        int left = calls;
        options.callback_context = &left;
        expect_honest_stop(problem, options, "interrupted");
    }
}

} // namespace
