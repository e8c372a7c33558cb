#include "cli/program_test.h"

#include <cmath>
#include <fstream>

namespace {

using testing::HasSubstr;
using L1Command = ProgramTest;

const std::string TRIPLETS = "%%MatrixMarket matrix coordinate real general\n";

TEST_F(L1Command, SolvesBasisPursuitByDefault) {
    const Outcome outcome = run_expecting(0, "l1 A.npy b.npy -o x.npy --json");
    EXPECT_NEAR(outcome.number("objective"), 1, 1e-5);
    EXPECT_EQ(load("x.npy").extents(), Shape{3});
    expect_near("x.npy", {0, 0, 1});
}

TEST_F(L1Command, EveryMethodAndLinearSolverFindsTheSolutionAndItsMultiplier) {
    for (const std::string method : {"auto", "im-pd", "semi-pdpg"}) {
        for (const std::string solver : {"direct", "pcg"}) {
            std::string words = "l1 A.npy b.npy --rho 4 -o x.mtx --dual y.npy --json --method ";
            const Outcome outcome =
                run_expecting(0, words.append(method).append(" --linear-solver ").append(solver));
            EXPECT_EQ(outcome.json("method"), '"' + method + '"');
            EXPECT_NEAR(outcome.number("objective"), 2.625, 1e-4);
            expect_near("x.mtx", {0.25, 0.25, 0.75});
            expect_near("y.npy", {-2, -2});
        }
    }
}

TEST_F(L1Command, TakesAInEveryStorage) {
    for (const std::string &content :
         {npy("|i1", "2, 3", bytes({1, 0, 0, 1, 1, 1}), true),
          TRIPLETS + "2 3 6\n2 3 0.25\n1 1 1\n2 2 3\n1 3 1\n2 3 0.75\n2 2 -2\n"}) {
        put("A", content);
        run_expecting(0, "l1 A b.npy --rho 4 -o x.npy");
        expect_near("x.npy", {0.25, 0.25, 0.75});
        EXPECT_EQ(content_of("A"), content);
    }
}

TEST_F(L1Command, KeepsASparseMatrixThatNoMemoryCouldHoldDense) {
    const int rows = 100000, columns = 400000;
    std::string A = TRIPLETS + "100000 400000 200000\n";
    for (int i = 1; i <= rows; i++) {
        const std::string row = std::to_string(i) + " ";
        A.append(row).append(row).append("1\n");
        A.append(row).append(std::to_string(columns + 1 - i)).append(" 2\n");
    }
    put("A.mtx", A);
    put("b.mtx", TRIPLETS + "100000 1 2\n1 1 2\n100000 1 -4\n");
    EXPECT_NEAR(run_expecting(0, "l1 A.mtx b.mtx -o x.npy --json").number("objective"), 3, 1e-4);
    const Values x = load("x.npy").by_rows();
    EXPECT_NEAR(x.at(columns - 1), 1, 1e-4);
    EXPECT_NEAR(x.at(columns - rows), -2, 1e-4);
}

TEST_F(L1Command, SolvesItsVariants) {
    const auto expect_x = [](const std::string &flags, const Values &x) {
        SCOPED_TRACE(flags);
        run_expecting(0, "l1 A.npy b.npy -o x.npy " + flags);
        expect_near("x.npy", x);
    };
    put("weights.npy", npy_doubles("3,", {1, 1, 3}));
    put("labels.npy", npy("|i1", "3,", bytes({9, 9, -4})));
    put("two.npy", npy_doubles("2,", {3, 2}));
    expect_x("--sigma 0.5", {0, 0, 1 - std::sqrt(0.125)});
    expect_x("--lasso 0.5", {0, 0, 0.75});
    expect_x("--lasso 1 --rho 0.5", {0, 0, 0.4});
    expect_x("--weights weights.npy", {1, 1, 0});
    expect_x("--groups labels.npy", {0, 0, 1});
    expect_x("--groups labels.npy --weights two.npy", {1, 1, 0});

    put("A.npy", npy_doubles("2, 3", {1, 0, -1, 0, 1, -1}));
    expect_x("--nonnegative", {1, 1, 0});
}

TEST_F(L1Command, RefusesVariantsThatMakeNoSense) {
    put("labels.npy", npy_doubles("3,", {5, 5, 2}));
    put("odd.npy", npy_doubles("3,", {1, -0.5, 1}));
    expect_error(2, "l1 A.npy b.npy --sigma 1 --lasso 1", "give --sigma or --lasso, not both");
    expect_error(2, "l1 A.npy b.npy --lasso 0", "--lasso must be a positive number");
    expect_error(2, "l1 A.npy b.npy --groups odd.npy", "odd.npy: entry [1] is -0.5, but a label");
    expect_error(2, "l1 A.npy b.npy --weights odd.npy", "odd.npy: entry [1] is -0.5, but a weight");
    expect_error(2, "l1 A.npy b.npy --groups b.npy", "one value for each column of A, 3 in all");
    expect_error(2, "l1 A.npy b.npy --groups labels.npy --weights labels.npy",
                 "one value for each group, 2 in all, but the shape is 3");
}

TEST_F(L1Command, TakesBAsARowOrAColumn) {
    for (const char *shape : {"1, 2", "2, 1"}) {
        put("b.npy", npy_doubles(shape, {2, 2}));
        run_expecting(0, "l1 A.npy b.npy -o x.npy");
        expect_near("x.npy", {0, 0, 2});
    }
}

TEST_F(L1Command, RefusesBadInputAndKeepsTheOldResult) {
    put("x.npy", "old");
    put("long.npy", npy_doubles("3,", {1, 1, 1}));
    put("nan.npy", npy_doubles("2, 3", {1, 0, 1, 0, 1, NAN}));
    put("inf.npy", npy_doubles("2,", {HUGE_VAL, 1}));
    put("cut.npy", npy_doubles("2, 3", {1, 0, 1}));
    put("vast.mtx", TRIPLETS + "100000000 100000000 1\n1 1 1\n");
    put("wide.mtx", TRIPLETS + "2 9000000000000000000 1\n1 1 1\n");
    expect_error(2, "l1 A.npy long.npy -o x.npy", "A (A.npy) is 2 x 3, but b (long.npy) has 3");
    expect_error(2, "l1 b.npy A.npy -o x.npy", "b.npy: A must be a matrix");
    expect_error(2, "l1 A.npy A.npy -o x.npy", "A.npy: b must be a vector");
    expect_error(2, "l1 nan.npy b.npy -o x.npy", "nan.npy: entry [1, 2] is NaN");
    expect_error(2, "l1 A.npy inf.npy -o x.npy", "inf.npy: entry [0] is infinite");
    expect_error(2, "l1 cut.npy b.npy -o x.npy", "cut.npy: the file is truncated");
    expect_error(2, "l1 A.npy none.npy -o x.npy", "none.npy: cannot read");
    expect_error(2, "l1 vast.mtx b.npy -o x.npy", "is 100000000 x 100000000, but b");
    expect_error(4, "l1 vast.mtx b.npy -o x.npy --rho 1 --method alb", "memory");
    expect_error(4, "l1 A.npy vast.mtx -o x.npy", "memory");
    expect_error(4, "l1 wide.mtx b.npy -o x.npy", "memory");
}

TEST_F(L1Command, AnInfeasibleSystemYieldsOnlyItsCertificate) {
    put("A.npy", npy_doubles("3, 3", {1, 0, 1, 0, 1, 1, 0, 1, 1}));
    put("b.npy", npy_doubles("3,", {1, 1, 2}));
    put("x.npy", "old");
    const Outcome outcome = run_expecting(3, "l1 A.npy b.npy -o x.npy --dual y.npy --json");
    EXPECT_EQ(outcome.json("status"), "\"infeasible\"");
    EXPECT_EQ(content_of("x.npy"), "old");
    const Values y = load("y.npy").by_rows();
    EXPECT_GT(y[1], 0);
    expect_near("y.npy", {0, y[1], -y[1]}, 1e-5 * y[1]);
}

TEST_F(L1Command, StoppingShortWritesTheIterateThatItReports) {
    const Outcome outcome =
        run_expecting(1, "l1 A.npy b.npy --max-iterations 1 -o x.npy --dual y.npy --json");
    EXPECT_EQ(outcome.json("status"), "\"iteration_limit\"");
    EXPECT_THAT(outcome.err, HasSubstr("iteration limit"));

    const Values x = load("x.npy").by_rows();
    const Values y = load("y.npy").by_rows();
    const auto slack = [](double value, double correlation) {
        const double moved = value - correlation;
        return value - std::copysign(std::max(std::abs(moved) - 1, 0.0), moved);
    };
    const double primal = std::hypot(x[0] + x[2] - 1, x[1] + x[2] - 1) / (1 + std::sqrt(2));
    const double dual = std::hypot(slack(x[0], y[0]), slack(x[1], y[1]), slack(x[2], y[0] + y[1])) /
                        (1 + std::hypot(x[0], x[1], x[2]));
    EXPECT_NEAR(outcome.number("kkt_residual"), std::max(primal, dual), 1e-12);
}

TEST_F(L1Command, ReachesTheKnownOptimaOfRealProblems) {
    const std::filesystem::path samples = sample_directory("l1");
    if (samples.empty()) {
        GTEST_SKIP() << "PDFLOW_TEST_DATA is not set";
    }
    std::ifstream table(samples / "optima.tsv");
    std::string row;
    ASSERT_TRUE(std::getline(table, row));
    while (std::getline(table, row)) {
        SCOPED_TRACE(row);
        const std::string name = row.substr(0, row.find('\t'));
        const double optimum = std::stod(row.substr(row.rfind('\t')));
        put("A.npy", content_of(samples / (name + "_A.npy")));
        put("b.npy", content_of(samples / (name + "_b.npy")));
        EXPECT_NEAR(run_expecting(0, "l1 A.npy b.npy --json").number("objective"), optimum,
                    1e-5 * optimum);
    }
}

} // namespace
