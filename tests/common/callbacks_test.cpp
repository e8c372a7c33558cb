// Callbacks that fail or are wrong, in a solve and in pdflow_check_callbacks.
#include "support/description.h"

namespace {

const char *const CALLBACK_NAMES[] = {"apply", "adjoint", "prox", "jacobian", "value", "evaluate"};

GeneralProblem with_every_callback(Tamper tamper = {}) {
    GeneralProblem problem(gaussian_matrix(2, 4).as(PDFLOW_MATRIX_FREE), {1, -1},
                           {term::l1(0.5).as(Given::BY_PROX_AND_JACOBIAN)}, {},
                           by_callback(least_squares(gaussian_matrix(5, 4, 2))));
    problem.tamper = std::move(tamper);
    return problem;
}

Tamper scaling(const std::string &callback, double factor) {
    return [=](const std::string &name, Values &result) {
        result = (name == callback ? factor : 1) * result;
        return 0;
    };
}

GeneralAnswer check_callbacks_of(const GeneralProblem &problem) {
    const pdflow_options options = default_options();
    const Description given(problem);
    GeneralAnswer answer = problem.blank_answer();
    answer.error = pdflow_check_callbacks(&given.problem, &options, &answer.report);
    return answer;
}

void expect_check_passes(const GeneralProblem &problem) {
    const GeneralAnswer answer = check_callbacks_of(problem);
    EXPECT_EQ(answer.error, PDFLOW_OK) << answer.report.message;
}

void expect_check_finds(const GeneralProblem &problem, const std::string &fault) {
    expect_error(check_callbacks_of(problem), PDFLOW_ERROR_ARGUMENT, fault);
}

TEST(Callbacks, AllKindsInOneProblem) {
    with_every_callback().solve_checked();
}

TEST(Callbacks, AFailureEndsTheCallAndNoneFollows) {
    pdflow_options brief = default_options();
    brief.max_iterations = 2;
    for (const std::string callback : CALLBACK_NAMES) {
        for (const int good_calls : {0, 3}) {
            int calls = callback == "value" ? good_calls : 0; // which a brief solve needs only once
            const GeneralProblem problem =
                with_every_callback([&](const std::string &name, Values &) {
                    EXPECT_LE(calls, good_calls) << name << " ran after " << callback << " failed";
                    return name == callback && calls++ == good_calls ? 42 : 0;
                });
            expect_error(problem.solve(brief), PDFLOW_ERROR_CALLBACK,
                         "'" + callback + "' returned 42");
        }
    }
}

TEST(Callbacks, NaNIsNeverSolved) {
    pdflow_options options = default_options();
    options.tolerance = 1e-2;
    options.max_iterations = 8;
    ASSERT_EQ(with_every_callback().solve(options).report.status, PDFLOW_STATUS_SOLVED);
    for (const std::string callback : {"apply", "adjoint", "prox", "value", "evaluate"}) {
        for (const int good_calls : {0, 5}) {
            int calls = callback == "value" ? good_calls : 0;
            const GeneralAnswer answer =
                with_every_callback([&](const std::string &name, Values &result) {
                    result = (name == callback && calls++ >= good_calls ? NAN : 1) * result;
                    return 0;
                }).solve(options);
            EXPECT_THAT(answer.report.status,
                        testing::AnyOf(PDFLOW_STATUS_NONE, PDFLOW_STATUS_STALLED,
                                       PDFLOW_STATUS_ITERATION_LIMIT))
                << callback << " after " << good_calls << " calls";
        }
    }
}

TEST(Callbacks, ASolveRefusesAWrongAdjoint) {
    for (const double factor : {1.001, -1.0, 0.0}) {
        expect_error(with_every_callback(scaling("adjoint", factor)).solve(), PDFLOW_ERROR_ARGUMENT,
                     "the adjoint of A does not match");
    }
}

TEST(CheckCallbacks, PassesRightOnes) {
    expect_check_passes(with_every_callback());
    expect_check_passes(general_p());
    expect_check_passes({gaussian_matrix(3, 4),
                         Values(3),
                         {term::group(0.5).on(1, 3).as(Given::BY_PROX_AND_JACOBIAN)},
                         {term::simplex(100).as(Given::BY_PROX)},
                         by_callback(logistic_loss_of(gaussian_matrix(5, 4)))});
}

TEST(CheckCallbacks, PassesEachTermOfTheCatalogue) {
    for (const auto &[name, terms] : term_catalogue()) {
        if (terms.size() == 1) {
            SCOPED_TRACE(name);
            expect_check_passes(
                {matrix_of(CATALOGUE_ENTRIES, {}), {}, {terms[0].as(Given::BY_PROX)}});
        }
    }
}

TEST(CheckCallbacks, FindsWrongFactors) {
    expect_check_finds(with_every_callback(scaling("adjoint", 1.01)), "the adjoint of A");
    expect_check_finds(with_every_callback(scaling("prox", 1.5)), "the prox of the custom term");
    expect_check_finds(with_every_callback(scaling("prox", -1)), "not firmly non-expansive");
    expect_check_finds(with_every_callback(scaling("value", 1.1)), "does not minimise");
    expect_check_finds(with_every_callback(scaling("value", 0.9)), "does not minimise");
    expect_check_finds(with_every_callback(scaling("jacobian", 0.99)), "the Jacobian");
}

TEST(CheckCallbacks, FindsOneWrongEntryOfTheGradient) {
    expect_check_finds(with_every_callback([](const std::string &name, Values &result) {
                           result[0] *= name == "evaluate" ? 1.05 : 1;
                           return 0;
                       }),
                       "the gradient of h");
}

GeneralProblem with_a_hessian(Tamper tamper = {}) {
    GeneralProblem problem = with_every_callback(std::move(tamper));
    problem.h = with_hessian(logistic_loss_of(gaussian_matrix(9, 4, 2)));
    for (auto &[i, j, value] : problem.h.M.entries) {
        value *= j == 1 ? 300 : 1;
    }
    return problem;
}

TEST(CheckCallbacks, FindsOneWrongEntryOfTheHessianProductBesideALargeOne) {
    expect_check_passes(with_a_hessian());
    for (const double factor : {1.01, 0.0, double(NAN)}) {
        expect_check_finds(with_a_hessian([=](const std::string &name, Values &result) {
                               result[0] *= name == "hessian_product" ? factor : 1;
                               return 0;
                           }),
                           "the Hessian product of h");
    }
}

TEST(Callbacks, AHessianProductThatFailsOrIsWrong) {
    const auto fail = [](const std::string &name, Values &) {
        return -(name == "hessian_product");
    };
    expect_error(with_a_hessian(fail).solve(), PDFLOW_ERROR_CALLBACK,
                 "'hessian_product' returned -1");
    pdflow_options brief = default_options();
    brief.max_iterations = device_under_test() == PDFLOW_DEVICE_CUDA ? 1 : 12;
    for (const double factor : {2.0, 0.0, -1.0, double(NAN)}) {
        const GeneralProblem problem = with_a_hessian(scaling("hessian_product", factor));
        const GeneralAnswer answer = problem.solve(brief);
        EXPECT_EQ(answer.error, PDFLOW_OK);
        if (answer.report.status == PDFLOW_STATUS_SOLVED) {
            problem.expect_solved(answer);
        }
    }
}

TEST(CheckCallbacks, FindsNaN) {
    for (const char *callback : CALLBACK_NAMES) {
        EXPECT_NE(check_callbacks_of(with_every_callback(scaling(callback, NAN))).error, PDFLOW_OK)
            << callback;
    }
}

TEST(CheckCallbacks, NamesTheRowOfAFaultyTerm) {
    GeneralProblem problem(gaussian_matrix(3, 2), Values(3), {},
                           {term::l1().on(1, 2).as(Given::BY_PROX)});
    problem.tamper = scaling("value", 2);
    expect_check_finds(problem, "at row 1");
}

TEST(CheckCallbacks, ReportsOneThatFails) {
    for (const std::string callback : CALLBACK_NAMES) {
        const auto fail = [&](const std::string &name, Values &) { return -(name == callback); };
        expect_error(check_callbacks_of(with_every_callback(fail)), PDFLOW_ERROR_CALLBACK,
                     "'" + callback + "' returned -1");
    }
}

} // namespace
