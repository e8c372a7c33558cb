// The identities and theorems that the method rests on.
#include "support/l1_problem.h"
#include "support/test_backend.h"

extern "C" {
#include "linsys/grid_cholesky.h"
#include "paper/incomplete_cholesky.h"
#include "paper/recovery.h"
}

namespace {

// A column-major matrix as an operator, and its direct solver.
struct DenseParts {
    Operator *init(::Run *run, Matrix A) {
        Pool pool = {run->backend, nullptr};
        map_init(&map, &pool, map_source_of_dense(A));
        matrix_operator(&op, &map, false);
        run->options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
        direct = policy_solver(&policy, run, nullptr, nullptr, &op, {});
        return &op.base;
    }

    LinearMap map = {};
    MatrixOperator op = {};
    Policy policy = {};
    LinearSolver *direct = nullptr;
};

enum class Kind { DENSE, GREY, COUPLED, SEPARATE, SPLIT };

// One Newton equation with random data, for each pair of function and operator.
class Equation : public BackendTest, public testing::WithParamInterface<Kind> {
  protected:
    Equation() {
        Model model = {};
        if (GetParam() == Kind::DENSE) {
            matrix = matrix_packed(upload(gaussian(13L * 37, 1, 0.3)), 13, 37, FLOAT64);
            model.A = dense.init(&run, matrix);
            model.f = elastic_function(&elastic, &backend, 37, {0.7, 0.4});
        } else if (GetParam() == Kind::SPLIT) {
            grid = {5, 6, 2, true, false, 0, 0, {}};
            model.A = split_operator(&split, &backend, grid);
            model.f = split_function(&groups, &backend, grid, 0.4);
        } else {
            grid = {5, 6, GetParam() == Kind::GREY ? 1 : 3, GetParam() == Kind::COUPLED, false, 0,
                    0, {}};
            model.A = divergence_operator(&divergence, &backend, grid);
            model.f = balls_function(&balls, &backend, grid_balls(grid),
                                     upload(Values(model.A->columns)));
        }
        m = model.A->rows;
        n = model.A->columns;
        model.b = upload(Values(m));
        newton_init(&newton, &run, model, nullptr, nullptr, nullptr);
        newton.theta = 0.8;
        newton.beta = 0.3;
        put(y = gaussian(n, 2, GetParam() == Kind::DENSE ? 1 : 0.4), newton.y);
        put(z = gaussian(m, 3), newton.z);
        lambda = gaussian(m, 4, 0.2);
        d = gaussian(m, 5);
    }

    Values F_at(const Values &multiplier) {
        put(multiplier, newton.point.lambda);
        newton.model.A->adjoint(newton.model.A, newton.point.lambda, newton.point.g);
        newton_evaluate(&newton);
        if (balls.base.jacobian.blocks.estimate != nullptr) {
            put(download(n, newton.point.x), balls.base.jacobian.blocks.estimate);
        }
        return download(m, newton.F);
    }

    double f_at(const Values &x) const {
        if (GetParam() != Kind::SPLIT) {
            return GetParam() == Kind::DENSE ? 0.7 * problem_p(0.4 / 0.7).objective(x) : 0;
        }
        double sum = 0.2 * std::pow(norm({x.begin(), x.begin() + 60}), 2);
        for (size_t k = 60; k < 90; k++) {
            sum += norm({x[k], x[k + 30], x[k + 60], x[k + 90]});
        }
        return sum;
    }

    // From the Moreau envelope, as the paper defines it.
    double merit_at(const Values &multiplier) {
        F_at(multiplier);
        const Values x = download(n, newton.point.x);
        const Values v = y - newton.theta * download(n, newton.point.g);
        return newton.beta / 2 * dot(multiplier, multiplier) - dot(z, multiplier) - f_at(x) +
               (dot(v, x) - dot(x, x) / 2) / newton.theta;
    }

    NewtonMatrix jacobian() const {
        return {newton.beta, newton.theta, &newton.model.f->jacobian};
    }

    Values jacobian_times(const Values &direction) {
        put(direction, newton.d);
        newton.model.A->normal(newton.model.A, jacobian(), newton.d, newton.F);
        return download(m, newton.F);
    }

    double residual_of(LinearSolver *solver) {
        double *solution = upload(Values(m));
        EXPECT_TRUE(solver->solve(solver, jacobian(), upload(d), 1e-10, solution));
        return norm(jacobian_times(download(m, solution)) - d) / norm(d);
    }

    Matrix matrix = {};
    Grid grid = {};
    DenseParts dense;
    DivergenceOperator divergence = {};
    ElasticFunction elastic = {};
    BallsFunction balls = {};
    SplitOperator split = {};
    SplitFunction groups = {};
    Newton newton = {};
    int64_t m, n;
    Values y, z, lambda, d;
};

constexpr double H = 1e-6;

TEST_P(Equation, ProductAndAdjointAgree) {
    const Operator *A = newton.model.A;
    A->apply(A, nullptr, newton.y, newton.F);
    A->adjoint(A, newton.z, newton.w);
    EXPECT_NEAR(dot(download(m, newton.F), z), dot(y, download(n, newton.w)), 1e-12);
}

TEST_P(Equation, TheJacobianMatchesDifferences) {
    const Values differences = 0.5 / H * (F_at(lambda + H * d) - F_at(lambda - H * d));
    F_at(lambda);
    EXPECT_THAT(jacobian_times(d), is_near(differences, 1e-7));
}

TEST_P(Equation, FIsTheGradientOfTheMerit) {
    const double slope = 0.5 / H * (merit_at(lambda + H * d) - merit_at(lambda - H * d));
    EXPECT_NEAR(dot(F_at(lambda), d), slope, 1e-6);
}

TEST_P(Equation, TheLineSearchSeesTheMeritAndLowersIt) {
    const double t = 0.37;
    d = -1 * F_at(lambda);
    const double change = merit_at(lambda + t * d) - merit_at(lambda);
    const double slope = dot(F_at(lambda + t * d), d), curvature = dot(jacobian_times(d), d);
    F_at(lambda);
    newton.model.A->adjoint(newton.model.A, upload(d), newton.w);
    const Line line = {newton.model.f,
                       {newton.theta, newton.y, newton.point.g},
                       newton.w,
                       -dot(d, d),
                       newton.beta * dot(d, d)};
    const Merit merit = line_merit(&line, t);
    EXPECT_NEAR(merit.change, change, 1e-10);
    EXPECT_NEAR(merit.slope, slope, 1e-10);
    EXPECT_NEAR(merit.curvature, curvature, 1e-10);

    const Armijo rule = {0.45, 0.9};
    double longest = 1;
    while (line_merit(&line, longest).change > rule.nu * longest * line.slope) {
        longest *= rule.delta;
    }
    EXPECT_NEAR(line_backtrack(&line, rule), longest, 1e-12);

    const Values best = lambda + line_minimise(&line) * d;
    EXPECT_LT(merit_at(best), merit_at(lambda));
    EXPECT_LE(std::fabs(dot(F_at(best), d)), 0.01 * dot(d, d));
}

TEST_P(Equation, EachLinearSolverSolvesItsSystem) {
    Pcg pcg;
    GridCholesky sparse = {};
    LinearSolver *direct = nullptr;
    if (GetParam() == Kind::DENSE) {
        direct = dense.direct;
    } else if (GetParam() != Kind::SPLIT && backend.grid_factor.create != nullptr) {
        direct = grid_cholesky_solver(&sparse, &backend, grid);
    }
    pcg_solver(&pcg, &run, newton.model.A);
    IncompleteCholesky incomplete;
    if (GetParam() == Kind::SPLIT) {
        pcg_precondition(&pcg, incomplete_cholesky(&incomplete, &backend, grid));
    }
    // The active set grows from nothing, moves, and shrinks.
    for (const double size : {0.01, 0.4, 1.0, 2.0, 1.7, 0.4}) {
        SCOPED_TRACE(size);
        put(size * y, newton.y);
        F_at(size * lambda);
        EXPECT_LT(residual_of(&pcg.base), 1e-9);
        if (direct != nullptr) {
            EXPECT_LT(residual_of(direct), GetParam() == Kind::DENSE ? 1e-5 : 1e-12);
        }
    }
    grid_cholesky_destroy(&sparse);
}

INSTANTIATE_TEST_SUITE_P(, Equation,
                         testing::Values(Kind::DENSE, Kind::GREY, Kind::COUPLED, Kind::SEPARATE,
                                         Kind::SPLIT));

using IncompleteFactor = BackendTest;

// A negative beta forces the small pivots that rounding and dropped fill can cause.
TEST_F(IncompleteFactor, ShiftsItsWayPastABreakdown) {
    const Grid grid = {6, 7, 1, true, false, 0, 0, {}};
    IncompleteCholesky factor;
    Preconditioner *preconditioner = incomplete_cholesky(&factor, &backend, grid);
    ProxJacobian flat = {};
    flat.gain = 1;
    flat.blocks = {upload(Values(42, 1)), upload(Values(84)), nullptr};
    const NewtonMatrix J = {-0.5, 1, &flat};
    EXPECT_FALSE(backend.paper.split.factor(&backend, grid, split_matrix(J), 0, factor.L));
    ASSERT_TRUE(preconditioner->prepare(preconditioner, J));
    EXPECT_GT(factor.shift, 0.5);
    for (unsigned seed = 1; seed <= 5; seed++) {
        const Values r = gaussian(84, seed);
        double *z = upload(r);
        preconditioner->apply(preconditioner, upload(r), z);
        EXPECT_GT(dot(r, download(84, z)), 0);
    }
}

// The saddle point comes first, and the problem is built around it: each column of A is changed
// until its entry of A'lambda is what optimality asks.
class Lyapunov : public BackendTest {
  protected:
    static constexpr int64_t M = 12, N = 30;

    void build(double rho) {
        best_x = sparse_signal(N, 8);
        best_lambda = gaussian(M, 7);
        problem = gaussian_problem(M, best_x, rho);
        const Values g = problem.adjoint(best_lambda);
        for (int64_t j = 0; j < N; j++) {
            const double wanted =
                best_x[j] == 0 ? 0.9 * std::sin(j) : -std::copysign(1, best_x[j]) - rho * best_x[j];
            for (int64_t i = 0; i < M; i++) {
                problem.A[i * N + j] +=
                    (wanted - g[j]) * best_lambda[i] / dot(best_lambda, best_lambda);
            }
        }
        problem.b = problem.apply(best_x);
    }

    double energy(const Flow &flow) {
        const Values x = download(N, flow.newton.point.x);
        const Values lambda = download(M, flow.newton.point.lambda);
        return problem.objective(x) + dot(best_lambda, problem.apply(x) - problem.b) -
               problem.objective(best_x) +
               flow.damping.beta / 2 * std::pow(norm(lambda - best_lambda), 2) +
               flow.damping.gamma / 2 * std::pow(norm(x - best_x), 2);
    }

    template <typename Factor>
    void expect_contraction(Scheme *scheme, double rho, double alpha, Factor factor) {
        build(rho);
        const Matrix by_rows = {upload(problem.A), M, N, N, FLOAT64, true, false};
        const Matrix matrix = matrix_packed(upload(problem.A), M, N, FLOAT64);
        backend.dense.convert(&backend, by_rows, select_all(N), unscaled(), matrix);
        const bool split = scheme == scheme_semi_pdpg;
        Smooth ridge = ridge_term(&backend, N, rho);
        ElasticFunction f;
        DenseParts dense;
        Model model = {};
        model.f = elastic_function(&f, &backend, N, {1, split ? 0 : rho});
        model.h = split ? &ridge : nullptr;
        model.A = dense.init(&run, matrix);
        model.b = upload(problem.b);
        model.primal_unit = model.dual_unit = 1;
        Flow flow = {};
        newton_init(&flow.newton, &run, model, dense.direct, upload(gaussian(N, 8)),
                    upload(gaussian(M, 9)));
        flow.damping = {0.7, 2};
        flow.step_size = alpha;
        // The prox subtracts numbers of size 1 / gamma, so the last equations go no lower.
        flow.goal.floor = 1e-10;

        const double first = energy(flow);
        double before = first;
        for (int step = 0; step < 60 && before > 1e-7 * first; step++) {
            scheme(&flow);
            ASSERT_TRUE(newton_solve(&flow.newton, flow.goal).converged);
            EXPECT_LE(energy(flow), factor(flow.alpha) * before + 1e-11) << "step " << step;
            before = energy(flow);
        }
        EXPECT_LE(before, 1e-7 * first);
    }

    L1Problem problem;
    Values best_x, best_lambda;
};

TEST_F(Lyapunov, ImPdContractsByOneOverOnePlusAlpha) {
    for (const double rho : {0.0, 0.5}) {
        for (const double alpha : {0.5, 3.0}) {
            expect_contraction(scheme_im_pd, rho, alpha, [](double a) { return 1 / (1 + a); });
        }
    }
}

TEST_F(Lyapunov, SemiPdpgContractsByOneMinusAlpha) {
    for (const double rho : {0.0, 0.5, 4.0}) {
        expect_contraction(scheme_semi_pdpg, rho, 3, [](double a) { return 1 - a; });
    }
}

} // namespace
