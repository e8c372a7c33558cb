// pdflow-bench, as a user runs it.
#include "cli/program_test.h"

#include <unistd.h>

#include <csignal>

namespace {

class Bench : public ProgramTest {
  protected:
    static Outcome bench(int code, const std::string &words) {
        Outcome outcome = Process(words, nullptr, false, PDFLOW_BENCH).finish();
        EXPECT_EQ(outcome.code, code) << words << '\n' << outcome.out << outcome.err;
        return outcome;
    }
};

TEST_F(Bench, PutsThePapersFiguresBesideItsOwnInEveryFormat) {
    const Outcome outcome =
        bench(0, "table1 --rows 4 --methods direct,default --repeats 2 --format json --output out");
    EXPECT_EQ(outcome.number("m"), 200);
    EXPECT_EQ(outcome.number("direct_paper_newton_steps"), 34);
    EXPECT_NEAR(outcome.number("direct_iterations"), 23, 6);
    EXPECT_LE(outcome.number("direct_kkt_residual"), 1e-6);
    EXPECT_GE(outcome.number("direct_spread"), 0);
    EXPECT_EQ(outcome.json("alb_status"), "null");
    EXPECT_THAT(outcome.out, testing::HasSubstr("\"hardware\": \"pdflow "));
    EXPECT_EQ(content_of("out/table1.json"), outcome.out);
    EXPECT_THAT(content_of("out/table1.md"), testing::HasSubstr("| 4 | 0.1 | 200 x 1000 | "));
    EXPECT_THAT(content_of("out/table1.csv"), testing::HasSubstr("\n4,0.1,200,1000,"));
    EXPECT_THAT(content_of("out/table1.txt"), testing::HasSubstr("[20/34]"));
}

TEST_F(Bench, PutsARateBesideItsLimit) {
    const Outcome outcome = bench(0, "kernels --quick --rows 7 --format json");
    EXPECT_GT(outcome.number("rate"), 0);
    EXPECT_NEAR(outcome.number("percent"), 100 * outcome.number("rate") / outcome.number("limit"),
                1e-6);
}

TEST_F(Bench, CountsEachPreconditionersIterations) {
    const Outcome outcome = bench(0, "preconditioners --quick --rows 3 --format json");
    EXPECT_EQ(outcome.number("beta"), 1e-4);
    EXPECT_LT(5 * outcome.number("multigrid_iterations"),
              outcome.number("incomplete_cholesky_iterations"));
    EXPECT_LT(5 * outcome.number("multigrid_iterations"), outcome.number("jacobi_iterations"));
}

TEST_F(Bench, TheSeedAloneFixesTheData) {
    const auto residual = [](const std::string &flags) {
        return bench(0, "table2 --quick --rows 1 --methods default --format json" + flags)
            .number("default_kkt_residual");
    };
    EXPECT_EQ(residual(""), residual(" --seed 0"));
    EXPECT_NE(residual(""), residual(" --seed 1"));
}

TEST_F(Bench, SaysWhatIsCappedAndWhatIsGenerated) {
    const std::string table =
        bench(0, "table2 --quick --rows 1 --methods pdhg --time-limit 1e-3").out;
    EXPECT_THAT(table, testing::HasSubstr("capped at"));
    EXPECT_THAT(table, testing::HasSubstr("Generated pictures"));
}

TEST_F(Bench, FinishedRowsSurviveAnInterruption) {
    Process process("table1 --rows 4,10 --methods default,alb --format json --output out", nullptr,
                    false, PDFLOW_BENCH);
    ASSERT_TRUE(process.await_on_stderr("row 4, default"));
    usleep(200'000); // for the row to be written; the next one takes far longer
    process.send(SIGINT);
    const Outcome outcome = process.finish();
    EXPECT_EQ(outcome.code, 130);
    EXPECT_THAT(content_of("out/table1.json"),
                testing::MatchesRegex(".*\"row\": 4,[^{]*[}]][}]\n"));
}

TEST_F(Bench, RefusesBadUsage) {
    for (const auto &[words, cause] : {std::pair("", "give a command"),
                                       {"table3", "unknown command"},
                                       {"table1 --rows 3-1", "--rows"},
                                       {"table1 --methods simplex", "--methods"},
                                       {"table1 --repeats 1.5", "whole number"},
                                       {"table1 --fast", "unknown flag"},
                                       {"table1 --output A.npy", "cannot write"},
                                       {"table2 --pictures nowhere", "nowhere/barbara.png"}}) {
        EXPECT_THAT(bench(2, words).err, testing::HasSubstr(cause));
    }
}

} // namespace
