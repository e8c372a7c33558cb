#include "cli/program_test.h"

#include <csignal>

namespace {

using testing::HasSubstr;
using testing::StartsWith;
using PathCommand = ProgramTest;

// Only the third column of A is used, with the coefficient 1 - W / 2 below the weight W = 2.
TEST_F(PathCommand, WritesAColumnForEachWeight) {
    put("weights.txt", "3\n1\n0.5\n");
    for (const std::string lassos : {"3,1,0.5", "weights.txt"}) {
        const Outcome outcome = run_expecting(0, "l1 A.npy b.npy -o x.npy --lassos " + lassos);
        EXPECT_EQ(load("x.npy").extents(), (Shape{3, 3}));
        expect_near("x.npy", {0, 0, 0, 0, 0, 0, 0, 0.5, 0.75});
        EXPECT_THAT(outcome.out, HasSubstr("\n    2          0.5         1            0.4375 "));
    }
}

TEST_F(PathCommand, KeepsMatrixMarketSparse) {
    run_expecting(0, "l1 A.npy b.npy --path --count 3 --ratio 0.25 -o x.mtx --points p.csv");
    EXPECT_THAT(content_of("x.mtx"),
                StartsWith("%%MatrixMarket matrix coordinate real general\n3 3 2\n"));
    expect_near("x.mtx", {0, 0, 0, 0, 0, 0, 0, 0.5, 0.75});
    expect_near("p.csv:lasso", {2, 1, 0.5});
    expect_near("p.csv:objective", {1, 0.75, 0.4375});
}

// The centred data are (-1, 0, 1) and twice that, so x = 2 - W / 2 and c = 7 - 2x.
TEST_F(PathCommand, FitsAnIntercept) {
    put("a.mtx", "%%MatrixMarket matrix array real general\n3 1\n1\n2\n3\n");
    put("y.txt", "5\n7\n9\n");
    const std::string words = "l1 a.mtx y.txt --intercept ";
    EXPECT_NEAR(run_expecting(0, words + "--lasso 2 --json").number("intercept"), 5, 1e-5);
    EXPECT_THAT(run_expecting(0, words + "--lasso 8").out, HasSubstr("\nintercept     7\n"));
    run_expecting(0, words + "--lassos 4,2,1 --points p.csv");
    expect_near("p.csv:intercept", {7, 5, 4});
}

TEST_F(PathCommand, RefusesWhatMakesNoPath) {
    put("x.npy", "precious");
    const std::pair<const char *, const char *> cases[] = {
        {"--lassos 1,2", "must descend, but lassos[1] is 2 after 1"},
        {"--lassos 1,-1", "lassos[1] must be positive"},
        {"--lassos nan", "lassos[0] must be positive and finite"},
        {"--lassos 1,,2", "numbers between commas or a file, not '1,,2'"},
        {"--lassos A.npy", "A.npy: the weights must be a vector"},
        {"--lassos 1 --count 2", "give --lassos or --count, not both"},
        {"--path --ratio 1", "--ratio must be below 1"},
        {"--path --lasso 1", "a path takes no --lasso"},
        {"--path --dual y.npy", "a path has no --dual"},
        {"--path --points x.npy", "-o and --points name the same file"},
        {"--path --points p.json", "the points are a table"},
        {"--count 5", "--count needs --path"},
        {"--points p.csv", "--points needs --path"},
        {"--intercept", "--intercept needs --lasso or --path"},
    };
    for (const auto &[flags, cause] : cases) {
        expect_error(2, std::string("l1 A.npy b.npy -o x.npy ") + flags, cause);
    }
}

TEST_F(PathCommand, LeavesTheFilesAloneIfNoPointIsFinished) {
    put("x.npy", "precious");
    const Outcome outcome =
        run_expecting(1, "l1 A.npy b.npy --lassos 0.1 --time-limit 1e-9 -o x.npy --json");
    EXPECT_THAT(outcome.out, HasSubstr("\"points\": []"));
    EXPECT_EQ(outcome.json("objective"), "null");
    EXPECT_EQ(content_of("x.npy"), "precious");
}

TEST_F(PathCommand, KeepsTheFinishedPointsWhenInterrupted) {
    Process process("l1 A.npy b.npy --path --count 1e9 -v -o x.mtx --points p.csv");
    ASSERT_TRUE(process.await_on_stderr("outer 20 "));
    process.send(SIGINT);
    const Outcome outcome = process.finish();
    EXPECT_EQ(outcome.code, 130);
    EXPECT_THAT(outcome.err, HasSubstr("the output holds the finished points"));
    const Values lassos = load("p.csv:lasso").by_rows(), x = load("x.mtx").by_rows();
    ASSERT_EQ(x.size(), 3 * lassos.size());
    EXPECT_NEAR(x.back(), 1 - lassos.back() / 2, 1e-4);
}

} // namespace
