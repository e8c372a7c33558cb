// pdflow solve MODEL.
#include "cli/program_test.h"
#include "io/owned_model.h"

#include <cmath>
#include <fstream>

namespace {

class SolveModel : public ProgramTest {
  protected:
    // min cost1 x1 + cost2 x2 subject to x1 + x2 = b and x >= 0, with further sections.
    static std::string simplex(int cost1, int cost2, int b, const std::string &sections = "") {
        return "NAME L\nROWS\n N cost\n E sum\nCOLUMNS\n x1 cost " + std::to_string(cost1) +
               " sum 1\n x2 cost " + std::to_string(cost2) + " sum 1\nRHS\n sum " +
               std::to_string(b) + "\n" + sections + "ENDATA\n";
    }

    static Outcome solve(int code, const std::string &model, const std::string &flags = "") {
        put("m.mps", model);
        return run_expecting(code, "solve m.mps --json -o x.npy --dual y.npy --ray d.npy" + flags);
    }

    static void expect_solution(const std::string &model, const Values &x, double objective) {
        EXPECT_NEAR(solve(0, model).number("objective"), objective, 1e-5);
        expect_near("x.npy", x);
    }

    static void expect_only(const std::string &written) {
        EXPECT_EQ(listing(), (Names{"A.npy", "b.npy", "step.npy", "m.mps", written}));
    }
};

TEST_F(SolveModel, SolvesALinearProgram) {
    expect_solution(simplex(1, 2, 1), {1, 0}, 1);
    expect_near("y.npy", {-1});
    EXPECT_EQ(listing().count("d.npy"), 0);
    expect_solution(gzipped(simplex(1, 2, 1, "BOUNDS\n UP x1 4\n")), {1, 0}, 1);
    expect_solution("ROWS\n N cost\n N other\n E sum\nCOLUMNS\n x1 cost 1 sum 1\n x1 other 9\n"
                    " x2 cost 2 sum 1\nRHS\n b sum 1 other 5\nENDATA\n",
                    {1, 0}, 1);
    EXPECT_EQ(solve(0, simplex(0, 0, 1)).number("objective"), 0);
}

TEST_F(SolveModel, HonoursRangesAndAQuadraticPart) {
    expect_solution(simplex(-1, 2, 1, "RANGES\n sum 2\n"), {3, 0}, -3);
    expect_solution(simplex(0, 0, 4, "QUADOBJ\n x1 x1 2\n x1 x2 1\n x2 x2 4\n"), {3, 1}, 14);
    expect_near("y.npy", {-7});
}

TEST_F(SolveModel, ReportsAMaximumInTheFilesSense) {
    expect_solution(simplex(1, 2, 1, " cost -10\nOBJSENSE MAX\n"), {0, 1}, 12);
    expect_near("y.npy", {-2});
    expect_solution(simplex(0, 0, 2, "OBJSENSE MAX\nQMATRIX\n x1 x1 -2\n x2 x2 -2\n"), {1, 1}, -2);
    expect_near("y.npy", {2});
}

TEST_F(SolveModel, WritesResultsUnderTheFilesNames) {
    put("m.mps", simplex(1, 2, 1));
    run_expecting(0, "solve m.mps -o x.csv --dual y.json");
    const std::string x = content_of("x.csv"), y = content_of("y.json");
    ASSERT_THAT(x, testing::MatchesRegex("name,value\nx1,[-+.e0-9]+\nx2,[-+.e0-9]+\n"));
    ASSERT_THAT(y, testing::MatchesRegex("[{]\n  \"sum\": [-+.e0-9]+\n[}]\n"));
    EXPECT_NEAR(std::stod(x.substr(x.find("x1,") + 3)), 1, 1e-4);
    EXPECT_NEAR(std::stod(y.substr(y.find(':') + 1)), -1, 1e-4);
}

TEST_F(SolveModel, AnInfeasibleOneYieldsOnlyItsCertificateInEitherSense) {
    for (const char *sense : {"OBJSENSE MIN\n", "OBJSENSE MAX\n"}) {
        EXPECT_EQ(solve(3, simplex(1, 2, -1, sense)).json("status"), "\"infeasible\"");
        expect_only("y.npy");
        expect_near("y.npy", {1});
    }
}

TEST_F(SolveModel, AnUnboundedOneYieldsOnlyItsRay) {
    const Outcome outcome = solve(3, "ROWS\n N c\n E r\nCOLUMNS\n x1 c -1 r 1\n x2 r -1\nENDATA\n");
    EXPECT_EQ(outcome.json("status"), "\"unbounded\"");
    EXPECT_THAT(outcome.err, testing::HasSubstr("-o is not written; --ray holds the certificate"));
    expect_only("d.npy");
    expect_near("d.npy", {std::sqrt(0.5), std::sqrt(0.5)});

    solve(3, "ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n FR x\nENDATA\n");
    expect_only("d.npy");
    expect_near("d.npy", {-1});
}

TEST_F(SolveModel, TakesNoRowsAndRowsWithoutEntries) {
    expect_solution("ROWS\n N c\nCOLUMNS\n x c -1\nBOUNDS\n UP x 3\nENDATA\n", {3}, -3);
    EXPECT_THAT(content_of("y.npy"), testing::HasSubstr("(0,)"));
    run_expecting(0, "solve m.mps --dual y.csv");
    EXPECT_EQ(content_of("y.csv"), "name,value\n");
    expect_solution("ROWS\n N c\n L r\nCOLUMNS\n x c 1\nRHS\n r 1\nENDATA\n", {0}, 0);
    solve(3, "ROWS\n N c\n G r\nCOLUMNS\n x c 1\nRHS\n r 1\nENDATA\n");
}

TEST_F(SolveModel, SolvesIntegerModelsOnlyAsRelaxations) {
    const std::string model = simplex(1, 2, 1, "BOUNDS\n UI b x1 0.5\n");
    put("m.mps", model);
    expect_error(2, "solve m.mps -o x.csv", "m.mps: line 11: 'x1' is an integer variable; --relax");
    solve(0, model, " --relax");
    expect_near("x.npy", {0.5, 0.5});
}

TEST_F(SolveModel, SaysWhenItSkipsASet) {
    EXPECT_THAT(solve(0, simplex(1, 2, 1, "BOUNDS\n UP a x1 4\n UP b x1 0\n")).err,
                testing::HasSubstr("line 12 starts a further set"));
}

TEST_F(SolveModel, RefusesBadInputAndKeepsTheOldResult) {
    put("x.csv", "old");
    put("m.mps", simplex(1, 2, 1));
    put("cut.gz", gzipped(simplex(1, 2, 1)).substr(0, 40));
    put("crossed.mps", simplex(1, 2, 1, "BOUNDS\n LO x2 2\n UP x2 1\n"));
    put("concave.qps", simplex(1, 2, 1, "QUADOBJ\n x1 x1 -1\n"));
    expect_error(2, "solve", "MODEL is missing");
    expect_error(2, "solve cut.gz -o x.csv", "cut.gz: cannot read: the gzip archive is truncated");
    expect_error(2, "solve crossed.mps -o x.csv", "crossed.mps: line 12: no value of 'x2'");
    expect_error(2, "solve concave.qps -o x.csv", "convex");
    expect_error(2, "solve m.mps -o x.csv --ray ./x.csv", "-o and --ray name the same file");
    expect_error(2, "solve m.mps --l1 1 -o x.csv", "--l1 goes with the two files A and B");
    expect_error(2, "solve A.npy b.npy --relax -o x.csv", "--relax goes with a MODEL");
}

class PublishedModels : public ProgramTest {
  protected:
    void SetUp() override {
        ProgramTest::SetUp();
        if (sample_directory("").empty()) {
            GTEST_SKIP() << "PDFLOW_TEST_DATA is not set";
        }
    }

    static void expect_optima(const std::string &directory, const std::string &extension,
                              uintmax_t largest_bytes = UINTMAX_MAX) {
        std::ifstream table(sample_directory(directory) / "optima.tsv");
        std::string name;
        ASSERT_TRUE(std::getline(table, name));
        for (double optimum = 0; table >> name >> optimum;) {
            SCOPED_TRACE(name);
            const auto path = sample_directory(directory) / (name + extension);
            if (std::filesystem::file_size(path) > largest_bytes) {
                continue;
            }
            put("model", content_of(path));
            EXPECT_NEAR(run_expecting(0, "solve model --json").number("objective"), optimum,
                        1e-5 * std::abs(optimum));
        }
        EXPECT_TRUE(table.eof());
    }
};

// The least value of a linear function over a box, one entry at a time.
struct LeastValue {
    double value = 0;
    double unbounded_slope = 0; // The steepest towards a bound that is infinite.

    void add(double slope, double lower, double upper) {
        const double end = slope > 0 ? lower : upper;
        if (std::isinf(end)) {
            unbounded_slope = std::max(unbounded_slope, std::abs(slope));
        } else {
            value += slope * end;
        }
    }
};

// Of <lambda, Ax - b - s>, over the x and s that the model admits.
LeastValue least_residual(const Model &model, const Values &lambda) {
    LeastValue least;
    Values slopes(model.columns.count);
    for (int64_t k = 0; k < model.A.count; k++) {
        slopes[model.A.columns[k]] += model.A.values[k] * lambda[model.A.rows[k]];
    }
    for (int64_t j = 0; j < model.columns.count; j++) {
        least.add(slopes[j], model.lower[j], model.upper[j]);
    }
    for (int64_t i = 0; i < model.rows.count; i++) {
        least.add(-lambda[i], model.b[i] + model.row_lower[i], model.b[i] + model.row_upper[i]);
    }
    return least;
}

TEST_F(PublishedModels, LinearOnesReachTheirOptima) {
    expect_optima("lp", ".mps");
    expect_optima("lp/more", ".mps.gz", 100000);
}

TEST_F(PublishedModels, QuadraticOnesReachTheirOptima) {
    expect_optima("qp", ".qps");
}

TEST_F(PublishedModels, InfeasibleOnesComeWithAProof) {
    for (const std::string name :
         {"infeasible/forest6.mps", "infeasible/galenet.mps", "infeasible/itest2.mps",
          "infeasible/klein1.mps", "more/infeasible-cplex1.mps.gz", "more/infeasible-gran.mps.gz",
          "more/infeasible-klein3.mps.gz"}) {
        SCOPED_TRACE(name);
        put("model", content_of(sample_directory("lp") / name));
        EXPECT_EQ(run_expecting(3, "solve model --json --dual y.npy").json("status"),
                  "\"infeasible\"");
        const LeastValue least = least_residual(OwnedModel("model"), load("y.npy").by_rows());
        EXPECT_GT(least.value, 0);
        // So a feasible point would need entries that add up to more than a million.
        EXPECT_LE(least.unbounded_slope, 1e-6 * least.value);
    }
}

} // namespace
