// Under `auto` the CPU finishes a solve, wherever in it the GPU fails.
#include "cuda/simulator/simulator.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"
#include "support/solver_handle.h"

namespace {

using simulator::machine;

const pdflow_options AUTOMATIC = PDFLOW_INIT(pdflow_options);

// Fails calls spread over the attempt, and each of its last ones, which deliver the results. The
// attempt checks its answer and returns its report.
template <typename Attempt>
void expect_the_cpu_to_finish(Attempt attempt) {
    constexpr int64_t NEVER = INT64_MAX, SPREAD = 12, LAST = 8;
    machine.is_worth_any_problem = machine.has_pool = true;
    machine.smallest_slab = 1 << 16;
    machine.calls_until_failure = NEVER;
    ASSERT_EQ(attempt().device, PDFLOW_DEVICE_CUDA);
    const int64_t calls = NEVER - machine.calls_until_failure;
    int takeovers = 0;
    for (int64_t k = 0; k < SPREAD + LAST; k++) {
        machine.calls_until_failure = k < SPREAD ? k * calls / SPREAD : calls - 1 - (k - SPREAD);
        SCOPED_TRACE(machine.calls_until_failure);
        const pdflow_report report = attempt();
        ASSERT_EQ(report.status, PDFLOW_STATUS_SOLVED) << report.message;
        ASSERT_THAT(simulator::live_resources(), testing::IsEmpty());
        if (report.device == PDFLOW_DEVICE_CPU) { // unless only a handle's destruction failed
            EXPECT_THAT(report.device_reason, testing::ContainsRegex("GPU|CUDA|cu[a-z]+"));
            takeovers += std::string(report.device_reason).find("the CPU took over: ") == 0;
        }
    }
    EXPECT_GE(takeovers, SPREAD);
}

TEST(Fallback, InSparseRecovery) {
    const L1Problem problem = problem_p(4);
    expect_the_cpu_to_finish([&] {
        const L1Answer answer = problem.solve(AUTOMATIC);
        EXPECT_LE(problem.kkt_residual(answer), 1e-6);
        return answer.report;
    });
}

TEST(Fallback, InAGeneralProblem) {
    const GeneralProblem problem = general_l();
    expect_the_cpu_to_finish([&] {
        const GeneralAnswer answer = problem.solve(AUTOMATIC);
        EXPECT_LE(problem.kkt_residual(answer), 1e-6);
        return answer.report;
    });
}

TEST(Fallback, InDenoisingInPlace) {
    const RofProblem picture = noisy_scene(4, 5, 1, 10);
    const RofAnswer expected = picture.solve_checked(1e-6);
    expect_the_cpu_to_finish([&] {
        RofProblem own = picture;
        const pdflow_denoise_problem problem = own.description();
        Values lambda = expected.lambda;
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        pdflow_denoise(&problem, &AUTOMATIC, own.image.data(), lambda.data(), &report);
        EXPECT_NEAR(picture.objective(own.image), expected.report.objective,
                    1e-3 * expected.report.objective);
        return report;
    });
}

TEST(Fallback, InRestoring) {
    const Values data = {0, 0, 1, 1, 0, 0, 1, 1};
    pdflow_restore_problem problem = PDFLOW_INIT(pdflow_restore_problem);
    problem.rows = 2;
    problem.columns = 4;
    problem.data = data.data();
    problem.weight = 0.2;
    expect_the_cpu_to_finish([&] {
        Values u(data.size());
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        pdflow_restore(&problem, &AUTOMATIC, u.data(), &report);
        EXPECT_NEAR(u[0], 0.1, 1e-2);
        EXPECT_NEAR(u[7], 0.9, 1e-2);
        return report;
    });
}

TEST(Fallback, DeliversEachPointOfAPathOnce) {
    const L1Problem data = gaussian_problem(6, gaussian(10, 4), 0);
    const pdflow_matrix A = data.matrix();
    pdflow_l1_problem problem = PDFLOW_INIT(pdflow_l1_problem);
    problem.A = &A;
    problem.b = data.b.data();
    problem.b_length = data.rows();
    expect_the_cpu_to_finish([&] {
        std::vector<int64_t> received;
        pdflow_path path = PDFLOW_INIT(pdflow_path);
        path.count = 4;
        path.context = &received;
        path.receive = [](const pdflow_path_point *point, void *context) {
            static_cast<std::vector<int64_t> *>(context)->push_back(point->index);
            return 0;
        };
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        pdflow_l1_path(&problem, &path, &AUTOMATIC, &report);
        EXPECT_THAT(received, testing::ElementsAre(0, 1, 2, 3));
        return report;
    });
}

TEST(Fallback, InTheLifeOfASolver) {
    const GeneralProblem problems[] = {
        {matrix_of(2, {1, 2}), {1}, {}, {}, least_squares(matrix_of(2, {2, 1, 1, 2}))},
        {partial_dct(2, {1}), {1}, {term::l1(1, 1)}},
        PlantedProblem(sparse_matrix(3, 6, 2), {term::l1(0.5, 1)})};
    for (const GeneralProblem &problem : problems) {
        GeneralProblem changed = problem;
        changed.b[0] *= 2;
        expect_the_cpu_to_finish([&] {
            SolverHandle handle(problem, AUTOMATIC);
            EXPECT_EQ(handle.update(changed).error, PDFLOW_OK);
            const GeneralAnswer answer = handle.solve();
            EXPECT_LE(changed.kkt_residual(answer), 1e-6);
            return answer.report;
        });
    }
}

TEST(Fallback, InTheLifeOfADenoiser) {
    const RofProblem picture = noisy_scene(4, 5, 1, 10);
    const double optimum = picture.solve_checked(1e-6).report.objective;
    const pdflow_denoise_problem problem = picture.description();
    expect_the_cpu_to_finish([&] {
        Values u(picture.image.size());
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        pdflow_denoiser *denoiser = nullptr;
        EXPECT_EQ(pdflow_denoiser_create(&problem, &AUTOMATIC, &denoiser, &report), PDFLOW_OK);
        pdflow_denoiser_solve(denoiser, &problem, nullptr, u.data(), nullptr, &report);
        pdflow_denoiser_destroy(denoiser);
        EXPECT_NEAR(picture.objective(u), optimum, 1e-3 * optimum);
        return report;
    });
}

} // namespace
