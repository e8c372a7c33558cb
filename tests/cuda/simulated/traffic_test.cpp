// What passes between host and device while a solve iterates.
#include "cuda/simulator/simulator.h"
#include "support/general_problem.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"
#include "support/test_backend.h"

extern "C" {
#include "linsys/pcg.h"
#include "model/functions/terms.h"
#include "model/operators/matrix.h"
}

namespace {

using simulator::counts;

struct Moment {
    pdflow_progress progress;
    simulator::Counts counts;
};

// The counts at each callback for which `has_begun` holds.
template <typename Problem, typename Predicate>
std::vector<Moment> watch(const Problem &problem, pdflow_options options, Predicate has_begun) {
    std::vector<Moment> moments;
    options.callback_context = &moments;
    options.callback = [](const pdflow_progress *progress, void *context) {
        static_cast<std::vector<Moment> *>(context)->push_back({*progress, counts});
        return 0;
    };
    EXPECT_EQ(problem.solve(options).report.status, PDFLOW_STATUS_SOLVED);
    moments.erase(moments.begin(), std::find_if(moments.begin(), moments.end(), has_begun));
    return moments;
}

void expect_no_allocation_or_transfer(const std::vector<Moment> &moments) {
    ASSERT_GE(moments.size(), 5);
    EXPECT_EQ(moments.back().counts.allocations, moments.front().counts.allocations);
    EXPECT_EQ(moments.back().counts.large_transfers, moments.front().counts.large_transfers);
}

bool has_taken_a_newton_step(const Moment &moment) {
    return moment.progress.newton_steps > 0;
}

TEST(Traffic, SparseRecovery) {
    pdflow_options options = default_options();
    for (const auto solver :
         {PDFLOW_LINEAR_SOLVER_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT, PDFLOW_LINEAR_SOLVER_PCG}) {
        options.linear_solver = solver;
        expect_no_allocation_or_transfer(
            watch(gaussian_problem(40, gaussian(150, 4), 0.01), options, has_taken_a_newton_step));
    }
}

TEST(Traffic, GeneralProblemWithPcg) {
    const PlantedProblem problem(sparse_matrix(40, 80, 2), {term::l1(0.5, 1)}, {term::ball(1)});
    expect_no_allocation_or_transfer(
        watch(problem, options_for(PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_PCG),
              has_taken_a_newton_step));
}

// A step between two others of its equation, from callback to callback.
// Sizes above 256 take both stages of each sum.
template <typename Problem>
void expect_lean_newton_steps(const Problem &problem) {
    std::vector<Moment> steps;
    pdflow_options options = options_for(PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_PCG);
    options.callback_context = &steps;
    options.callback = [](const pdflow_progress *progress, void *context) {
        auto &seen = *static_cast<std::vector<Moment> *>(context);
        if (!seen.empty() && seen.back().progress.iterations != progress->iterations) {
            seen.clear();
        }
        if (seen.empty() || seen.back().progress.newton_steps != progress->newton_steps) {
            seen.push_back({*progress, counts});
        }
        return int(seen.size() == 3);
    };
    ASSERT_EQ(problem.solve(options).report.status, PDFLOW_STATUS_INTERRUPTED);
    const Moment &before = steps[1], &after = steps[2];
    const int64_t runs = (after.progress.cg_iterations - before.progress.cg_iterations) / 16 + 1;
    EXPECT_LE(after.counts.synchronisations - before.counts.synchronisations, 3 + runs);
    EXPECT_LE(after.counts.launches - before.counts.launches, 19 + runs);
}

TEST(Traffic, DenseNewtonSteps) {
    expect_lean_newton_steps(gaussian_problem(260, gaussian(400, 4), 0.01));
}

TEST(Traffic, SparseNewtonSteps) {
    expect_lean_newton_steps(PlantedProblem(sparse_matrix(260, 520, 2), {term::l1(0.5, 1)}, {}));
}

TEST(Traffic, NewtonStepsOfDenoising) {
    pdflow_options options = default_options();
    options.method = PDFLOW_METHOD_IM_PD;
    options.tolerance = 1e-5;
    expect_no_allocation_or_transfer(
        watch(noisy_scene(10, 32, 1, 40), options, has_taken_a_newton_step));
}

TEST(Traffic, Baselines) {
    const auto expect_lean = [](const std::vector<Moment> &moments) {
        expect_no_allocation_or_transfer(moments);
        EXPECT_LE(16 *
                      (moments.back().counts.synchronisations - moments[0].counts.synchronisations),
                  moments.back().progress.iterations);
    };
    const auto has_iterated = [](const Moment &moment) { return moment.progress.iterations > 0; };
    pdflow_options options = default_options();
    options.tolerance = 1e-3;
    for (const auto method : {PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM}) {
        options.method = method;
        expect_lean(watch(noisy_scene(10, 32, 1, 10), options, has_iterated));
    }
    options.method = PDFLOW_METHOD_ALB;
    auto moments = watch(gaussian_problem(20, gaussian(80, 4), 0.01), options, has_iterated);
    moments.resize(std::min<size_t>(moments.size(), 250)); // before the first full check
    expect_lean(moments);
}

TEST(Traffic, WarmUp) {
    const auto moments =
        watch(noisy_scene(40, 50, 1, 8), default_options(), [](const Moment &) { return true; });
    expect_no_allocation_or_transfer(moments);
    for (size_t k = 1; k < moments.size(); k++) {
        EXPECT_LE(16 * (moments[k].counts.synchronisations - moments[0].counts.synchronisations),
                  moments[k].progress.warmup_iterations);
    }
    EXPECT_LE(moments.back().counts.launches, moments.back().progress.warmup_iterations / 2);
}

class CgTraffic : public BackendTest {
  protected:
    void expect_lean(const Operator *A, const ProxJacobian &P) {
        Pcg pcg;
        pcg_solver(&pcg, &run, A);
        double *rhs = upload(gaussian(A->rows, 5)), *solution = upload(Values(A->rows));
        const auto count = [&](int64_t iterations) {
            counts = {};
            EXPECT_EQ(pcg_iterate(&pcg, {1e-3, 1, &P}, rhs, 1e-30, iterations, solution).iterations,
                      iterations);
            return counts;
        };
        count(16);
        const simulator::Counts many = count(48);
        EXPECT_LE(many.recorded_launches, 5 * 16);
        EXPECT_LE(many.launches, 4 + 48 / 16);
        EXPECT_LE(many.synchronisations, 48 / 16);
        EXPECT_EQ(many.allocations + many.large_transfers, 0);
    }
};

TEST_F(CgTraffic, Dense) {
    Pool pool = {&backend, nullptr};
    LinearMap map;
    map_init(
        &map, &pool,
        map_source_of_dense(matrix_packed(upload(gaussian(260L * 300, 1)), 260, 300, FLOAT64)));
    MatrixOperator A;
    ProxJacobian P = {};
    P.gain = 1;
    P.active = select_all(300);
    expect_lean(matrix_operator(&A, &map, false), P);
}

TEST_F(CgTraffic, Stencil) {
    DivergenceOperator A;
    divergence_operator(&A, &backend, {20, 30, 1, true, false, 0, 0, {}});
    double *zeros = upload(Values(1200));
    ProxJacobian P = {};
    P.blocks = {upload(Values(600, 1)), zeros, zeros};
    expect_lean(&A.base, P);
}

TEST_F(CgTraffic, Sparse) {
    const int64_t m = 300;
    std::vector<int64_t> starts = {0}, indices;
    for (int64_t i = 0; i < m; i++) {
        indices.insert(indices.end(), {i, i + 1});
        starts.push_back(2 * i + 2);
    }
    const Values values = gaussian(2 * m, 1);
    Pool pool = {&backend, nullptr};
    LinearMap map;
    map_init(&map, &pool,
             map_source_of({m, m + 1, 2 * m, starts.data(), indices.data(), values.data()}));

    // Every column is free, and every row an equation.
    const int64_t size = map.columns + m;
    TermTable table;
    term_table_init(&table, &pool, size, 0, 0, 0);
    std::fill_n(table.terms.lower + map.columns, m, 0);
    std::fill_n(table.terms.upper + map.columns, m, 0);
    TermsFunction g;
    Function *f = terms_function(&g, &pool, &table, map.columns);
    terms_function_load(&g, &table);
    const double *zeros = upload(Values(size));
    f->prox(f, {1, zeros, zeros}, upload(Values(size)));

    MatrixOperator A;
    expect_lean(matrix_operator(&A, &map, true), f->jacobian);
    pool_free(&pool);
}

} // namespace
