// A pdflow_solver whose descriptions are freed as soon as each call returns.
#ifndef PDFLOW_TESTS_SUPPORT_SOLVER_HANDLE_H
#define PDFLOW_TESTS_SUPPORT_SOLVER_HANDLE_H

#include "support/description.h"

class SolverHandle {
  public:
    explicit SolverHandle(const GeneralProblem &problem,
                          const pdflow_options &options = default_options())
        : SolverHandle(Description(problem), options) {}

    // For a problem with callbacks, which need their description.
    explicit SolverHandle(const Description &given,
                          const pdflow_options &options = default_options())
        : blank(given.source.blank_answer()), creation(blank) {
        creation.error = pdflow_solver_create(&given.problem, &options, &solver, &creation.report);
    }
    SolverHandle(const SolverHandle &) = delete;

    ~SolverHandle() {
        pdflow_solver_destroy(solver);
    }

    GeneralAnswer update(const GeneralProblem &problem) {
        Description given(problem);
        given.problem.A = nullptr;
        given.problem.h = nullptr;
        GeneralAnswer answer = blank;
        answer.error = pdflow_solver_update(solver, &given.problem, &answer.report);
        return answer;
    }

    GeneralAnswer solve(const pdflow_options *options = nullptr) {
        GeneralAnswer answer = blank;
        answer.error = pdflow_solver_solve(solver, options, answer.x.data(), answer.lambda.data(),
                                           &answer.report);
        return answer;
    }

    GeneralAnswer solve_checked(const GeneralProblem &changed) {
        const GeneralAnswer updated = update(changed);
        EXPECT_EQ(updated.error, PDFLOW_OK) << updated.report.message;
        GeneralAnswer answer = solve();
        changed.expect_solved(answer);
        return answer;
    }

    GeneralAnswer blank, creation;
    pdflow_solver *solver = nullptr;
};

#endif
