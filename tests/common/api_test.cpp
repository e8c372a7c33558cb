// What the API promises besides right answers: refusals, limits, threads and memory.
#include "support/l1_problem.h"
#include "support/rof_problem.h"

#include <thread>

namespace {

using testing::Each;
using testing::HasSubstr;

void expect_refusal(pdflow_error error, const pdflow_report &report, const Values &output,
                    const std::string &cause) {
    EXPECT_EQ(error, PDFLOW_ERROR_ARGUMENT) << cause;
    EXPECT_EQ(report.status, PDFLOW_STATUS_NONE);
    EXPECT_THAT(report.message, HasSubstr(cause));
    EXPECT_THAT(output, Each(-7));
}

void expect_refused(const L1Answer &answer, const std::string &cause) {
    expect_refusal(answer.error, answer.report, answer.x, cause);
}

void expect_refused(const RofAnswer &answer, const std::string &cause) {
    expect_refusal(answer.error, answer.report, answer.u, cause);
}

template <typename Struct, typename Field, typename Value>
Struct with(Struct changed, Field Struct::*field, Value value) {
    changed.*field = Field(value);
    return changed;
}

TEST(Api, NamesTheEntryThatIsNotFinite) {
    expect_refused(L1Problem{{1, 0, 1, 0, 1, NAN}, {1, 1}}.solve(), "A[1, 2] is NaN");
    expect_refused(L1Problem{{1, -HUGE_VAL, 1, 0, 1, 1}, {0, 0}}.solve(), "A[0, 1] is infinite");
    expect_refused(L1Problem{problem_p().A, {1, INFINITY}}.solve(), "b[1] is infinite");
    expect_refused(RofProblem{2, 2, 1, {0, 0, NAN, 1}, 5}.solve(), "image[1, 0] is NaN");
    expect_refused(RofProblem{1, 2, 2, {0, 0, 1, INFINITY}, 5}.solve(), "[0, 1, 1] is infinite");
}

TEST(Api, RefusesBadProblems) {
    const pdflow_options options = default_options();
    const L1Problem p = problem_p();
    expect_refused(problem_p(-1).solve(), "rho must be finite and not negative, but is -1");
    expect_refused(problem_p(NAN).solve(), "rho");
    expect_refused(p.solve(with(p.matrix(), &pdflow_matrix::rows, 1), options),
                   "A has 1 rows, but b has 2 entries");
    expect_refused(p.solve(with(p.matrix(), &pdflow_matrix::columns, 0), options), "A is empty");
    expect_refused(p.solve(with(p.matrix(), &pdflow_matrix::values, nullptr), options), "NULL");
    expect_refused(p.solve(with(p.matrix(), &pdflow_matrix::leading_dimension, 2), options),
                   "leading dimension");
    expect_refused(p.solve(with(p.matrix(), &pdflow_matrix::columns, INT64_MAX), options),
                   "too large");
    expect_refused(L1Problem{{1e-200, 1e-200}, {1e200}}.solve(), "range of double precision");

    const RofProblem t = problem_t(5);
    for (const double rho : {0.0, -1.0, double(NAN)}) {
        expect_refused(problem_t(rho).solve(), "rho must be positive");
    }
    expect_refused(t.solve(with(t.description(), &pdflow_denoise_problem::rows, 0), options),
                   "empty");
    expect_refused(
        t.solve(with(t.description(), &pdflow_denoise_problem::rows, INT64_MAX), options),
        "too large");
}

TEST(Api, RefusesBadOptions) {
    const pdflow_options options = default_options();
    const L1Problem p = problem_p();
    expect_refused(p.solve(with(options, &pdflow_options::tolerance, -1)), "tolerance");
    expect_refused(p.solve(with(options, &pdflow_options::time_limit, NAN)), "time limit");
    expect_refused(p.solve(with(options, &pdflow_options::max_iterations, -1)), "max_iterations");
    expect_refused(p.solve(with(options, &pdflow_options::threads, -1)), "threads");
    expect_refused(p.solve(with(options, &pdflow_options::size, 0)), "PDFLOW_INIT");
    expect_refused(
        problem_t(5).solve(with(options, &pdflow_options::method, PDFLOW_METHOD_SEMI_PDPG)),
        "semi-pdpg does not apply");
    EXPECT_EQ(pdflow_l1(nullptr, nullptr, nullptr, nullptr, nullptr), PDFLOW_ERROR_ARGUMENT);
}

TEST(Api, TakesStructsOfOtherReleases) {
    struct {
        pdflow_options known = default_options();
        int64_t later_field = 0;
    } newer;
    newer.known.size = sizeof newer;
    problem_p().solve_checked(newer.known);
    newer.later_field = 1;
    expect_refused(problem_p().solve(newer.known), "sets a field that pdflow");

    const RofProblem t = problem_t(5);
    const pdflow_denoise_problem stored = t.description();
    const pdflow_options options = default_options();
    pdflow_report older = PDFLOW_INIT(pdflow_report);
    older.size = offsetof(pdflow_report, seconds);
    older.seconds = -7;
    Values u(4);
    ASSERT_EQ(pdflow_denoise(&stored, &options, u.data(), nullptr, &older), PDFLOW_OK);
    EXPECT_EQ(older.status, PDFLOW_STATUS_SOLVED);
    EXPECT_EQ(older.seconds, -7);
}

TEST(Api, AProblemTooLargeForMemory) {
    const RofProblem t = problem_t(5);
    pdflow_denoise_problem stored = t.description();
    stored.rows = stored.columns = 3'000'000;
    stored.channel_stride = 1; // every pixel is the first one
    const RofAnswer answer = t.solve(stored, default_options());
    EXPECT_EQ(answer.error, PDFLOW_ERROR_MEMORY);
    EXPECT_THAT(answer.report.message, HasSubstr("not enough"));
}

int stop_when_count_runs_out(const pdflow_progress *, void *count) {
    return --*static_cast<int *>(count) < 0;
}

TEST(Api, AnInterruptionAtAnyMomentLeavesAnHonestReport) {
    const L1Problem l1 = gaussian_problem(20, gaussian(50, 4), 0.1);
    const RofProblem rof = noisy_scene(8, 9, 1, 5);
    pdflow_options options = default_options();
    options.tolerance = 1e-9;
    options.method = PDFLOW_METHOD_IM_PD;
    options.callback = stop_when_count_runs_out;
    int count = 0;
    options.callback_context = &count;
    for (int calls = 0; calls < 20; calls++) {
        count = calls;
        const L1Answer x = l1.solve(options);
        EXPECT_STREQ(pdflow_status_name(x.report.status), "interrupted");
        EXPECT_NEAR(x.report.kkt_residual, l1.kkt_residual(x), 1e-12);
        count = calls;
        const RofAnswer u = rof.solve(options);
        EXPECT_EQ(u.report.status, count < 0 && u.report.kkt_residual > options.tolerance
                                       ? PDFLOW_STATUS_INTERRUPTED
                                       : PDFLOW_STATUS_SOLVED);
        EXPECT_NEAR(u.report.kkt_residual, rof.kkt_residual(u), 1e-12);
    }
}

TEST(Api, TimeLimit) {
    const pdflow_options options = with(default_options(), &pdflow_options::time_limit, 1e-9);
    EXPECT_EQ(problem_p().solve(options).report.status, PDFLOW_STATUS_TIME_LIMIT);
    EXPECT_EQ(problem_t(5).solve(options).report.status, PDFLOW_STATUS_TIME_LIMIT);
}

TEST(Api, SolversOnManyThreadsGiveTheSameBits) {
    const L1Problem l1 = gaussian_problem(40, sparse_signal(100, 8), 0.01);
    const RofProblem rof = noisy_scene(20, 40, 1, 20);
    const Values x = l1.solve_checked().x, u = rof.solve_checked(1e-4).u;
    std::vector<std::thread> threads(4);
    for (std::thread &thread : threads) {
        thread = std::thread([&] {
            for (int round = 0; round < 3; round++) {
                EXPECT_EQ(l1.solve().x, x);
                EXPECT_EQ(rof.solve().u, u);
            }
        });
    }
    for (std::thread &thread : threads) {
        thread.join();
    }
}

TEST(Api, AThousandSolvesLeaveMemoryFlat) {
    const auto four_solves = [] {
        const pdflow_options brief = with(default_options(), &pdflow_options::max_iterations, 1);
        EXPECT_EQ(problem_p(4).solve(brief).error, PDFLOW_OK);
        EXPECT_EQ(problem_t(5).solve(brief).error, PDFLOW_OK);
        EXPECT_EQ((L1Problem{{1, NAN}, {1}}.solve().error), PDFLOW_ERROR_ARGUMENT);
        EXPECT_EQ((RofProblem{1, 2, 1, {1, NAN}, 5}.solve().error), PDFLOW_ERROR_ARGUMENT);
    };
    for (int round = 0; round < 60; round++) { // until the caches of malloc are full
        four_solves();
    }
    const size_t before = bytes_in_use();
    for (int round = 0; round < 250; round++) {
        four_solves();
    }
    EXPECT_LT(bytes_in_use(), before + 2000); // the least leak per round would be 8000
}

} // namespace
