// Each call that can fail does so in turn.
#include "cuda/simulator/simulator.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"
#include "support/solver_handle.h"
#include "support/test_backend.h"

extern "C" {
#include "selftest/checks.h"
}

namespace {

// `attempt` returns an error and its message.
template <typename Attempt>
void fail_each_call_of(Attempt attempt, int64_t stride = 1) {
    for (int64_t call = 0;; call += stride) {
        simulator::machine.calls_until_failure = call;
        const auto [error, message] = attempt();
        ASSERT_THAT(simulator::live_resources(), testing::IsEmpty()) << "call " << call;
        if (simulator::machine.calls_until_failure >= 0) {
            EXPECT_EQ(error, PDFLOW_OK) << message;
            EXPECT_GT(call, 20);
            return;
        }
        ASSERT_THAT(error, testing::AnyOf(PDFLOW_ERROR_DEVICE, PDFLOW_ERROR_MEMORY))
            << "call " << call << ": " << message;
        ASSERT_THAT(message, testing::ContainsRegex("GPU|CUDA|cu[a-z]+"));
    }
}

template <typename Problem>
void fail_each_call_of_solve(const Problem &problem, pdflow_options options, int64_t stride = 1) {
    options.max_iterations = 1;
    fail_each_call_of(
        [&] {
            const auto answer = problem.solve(options);
            EXPECT_EQ(answer.report.status == PDFLOW_STATUS_NONE, answer.error != PDFLOW_OK);
            return std::pair(answer.error, std::string(answer.report.message));
        },
        stride);
}

TEST(EachCallFails, InADirectSolve) {
    pdflow_options options = default_options();
    options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    fail_each_call_of_solve(problem_p(4), options);
}

TEST(EachCallFails, InPcgOnDependentRows) {
    pdflow_options options = default_options();
    options.linear_solver = PDFLOW_LINEAR_SOLVER_PCG;
    fail_each_call_of_solve(L1Problem{{1, 2, 1, 2}, {1, 1}}, options);
}

TEST(EachCallFails, OnScaledRows) {
    pdflow_options options = default_options();
    options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    L1Problem identity = {Values(47L * 48), Values(47, 1), 1};
    for (int64_t i = 0; i < 47; i++) {
        identity.A[i * 49] = 1;
    }
    fail_each_call_of_solve(identity, options);
}

TEST(EachCallFails, InDenoising) {
    pdflow_options options = default_options();
    options.method = PDFLOW_METHOD_IM_PD;
    fail_each_call_of_solve(problem_t(5), options);
}

TEST(EachCallFails, InTheOtherMethods) {
    pdflow_options options = default_options();
    for (const auto method : {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM}) {
        options.method = method;
        fail_each_call_of_solve(problem_t(5), options);
    }
    for (const auto method : {PDFLOW_METHOD_ALB, PDFLOW_METHOD_SEMI_PDPG}) {
        options.method = method;
        fail_each_call_of_solve(problem_p(4), options);
    }
}

// The cost grows with the square of the number of calls, so these two take a sample.
TEST(SomeCallsFail, InAGeneralProblem) {
    const GeneralProblem problem(matrix_of(2, {1, 2}), {1}, {term::ball(1)}, {},
                                 quadratic_form(matrix_of(2, {2, 1, 1, 2})));
    fail_each_call_of_solve(problem, default_options(), 7);
}

TEST(SomeCallsFail, WithADct) {
    fail_each_call_of_solve(GeneralProblem(partial_dct(2, {1}), {1}), default_options(), 13);
}

TEST(EachCallFails, InTheLifeOfAHandle) {
    pdflow_options options = default_options();
    options.time_limit = 1e-9;
    fail_each_call_of([&] {
        SolverHandle handle(general_l(), options);
        GeneralAnswer answer = handle.creation;
        if (handle.solver) { // a failure in the update must still show in the solve
            handle.update(general_l());
            answer = handle.solve();
        }
        // Destruction has no result that could show a failure.
        simulator::machine.calls_until_failure += answer.error ? 0 : 1000;
        return std::pair(answer.error, std::string(answer.report.message));
    });
}

TEST(EachCallFails, WithThePoolAndPinnedCopiesOnAnotherGpu) {
    simulator::machine.has_pool = true;
    simulator::machine.smallest_slab = 1024;
    simulator::machine.pinned_bytes = 8;
    pdflow_options options = default_options();
    options.device_index = 1;
    fail_each_call_of_solve(problem_t(5), options);
    EXPECT_GT(simulator::counts.pinned_copies, 0);
}

TEST(EachCallFails, InSparseProducts) {
    fail_each_call_of([] {
        Backend backend;
        open_backend_under_test(&backend);
        rig_run(&backend, check_sparse, 3);
        backend_close(&backend);
        return std::pair(backend.error, std::string(backend.message));
    });
}

} // namespace
