// pdflow solve A B. The points with Ax = b are (1 - t, 1 - t, t).
#include "cli/program_test.h"

#include <cmath>

namespace {

class SolveTerms : public ProgramTest {
  protected:
    static void expect_solution(const std::string &flags, const Values &x, double objective) {
        SCOPED_TRACE(flags);
        const Outcome outcome = run_expecting(0, "solve A.npy b.npy --json -o x.npy " + flags);
        EXPECT_NEAR(outcome.number("objective"), objective, 1e-4);
        expect_near("x.npy", x);
    }

    static void expect_t(const std::string &flags, double t, double objective) {
        expect_solution(flags, {1 - t, 1 - t, t}, objective);
    }

    static void expect_refusal(const std::string &flags, const std::string &cause) {
        expect_error(2, "solve A.npy b.npy -o x.npy " + flags, cause);
    }
};

TEST_F(SolveTerms, TakeNumbers) {
    expect_t("--l1 2", 1, 2);
    expect_t("--l1 1 --rho 4", 0.75, 2.625);
    expect_t("--quadratic 3", 2.0 / 3, 1);
    expect_t("--huber 0.5", 0.75, 0.3125);
    expect_t("--linear 1 --nonnegative", 1, 1);
    expect_t("--linear 1 --lower -2 --upper inf", 3, -1);
    expect_t("--linear -1 --lower=-inf --upper 5", -4, -6);
}

TEST_F(SolveTerms, TakeAValueForEachColumn) {
    put("w.npy", npy_doubles("3,", {1, 1, 6}));
    put("lower.npy", npy_doubles("3,", {-HUGE_VAL, 0, -2}));
    put("upper.mtx", "%%MatrixMarket matrix array real general\n3 1\nInfinity\ninf\n0.5\n");
    expect_t("--l1 w.npy", 0, 2);
    expect_t("--quadratic w.npy", 0.25, 0.75);
    expect_t("--linear w.npy --lower lower.npy", -2, -6);
    expect_t("--l1 1 --upper upper.mtx", 0.5, 1.5);
}

TEST_F(SolveTerms, TakeAMatrixQ) {
    put("Q.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n"
                 "1 1 2\n2 1 1\n2 2 2\n3 3 2\n");
    expect_t("--quadratic Q.mtx", 0.75, 0.75);
}

TEST_F(SolveTerms, TakeGroupsAndSets) {
    put("groups.npy", npy_doubles("3,", {7, 7, -1}));
    put("weights.npy", npy_doubles("2,", {3, 2}));
    put("last.npy", npy_doubles("3,", {0, 0, 1}));
    expect_t("--groups groups.npy", 1, 1);
    expect_t("--groups groups.npy --weights weights.npy", 0, 2 * std::sqrt(2));
    expect_t("--linear last.npy --ball 1", 1.0 / 3, 1.0 / 3);
    expect_t("--simplex 1.25", 0.75, 0);

    put("A.npy", npy_doubles("2, 3", {0, 1, 0, 0, 0, 1}));
    put("b.npy", npy_doubles("2,", {3, 4}));
    expect_solution("--linear 1 --cone", {5, 3, 4}, 12);
}

TEST_F(SolveTerms, LoosenTheRows) {
    expect_solution("--l1 1 --sigma 0.5", {0, 0, 1 - std::sqrt(0.125)}, 1 - std::sqrt(0.125));
    expect_solution("--l1 0.5 --least-squares", {0, 0, 0.75}, 0.4375);
}

TEST_F(SolveTerms, MayHaveNoSolution) {
    run_expecting(3, "solve A.npy b.npy --upper 0 -o x.npy");
    run_expecting(3, "solve A.npy b.npy --linear 1 -o x.npy --ray d.npy");
    expect_near("d.npy", {-1 / std::sqrt(3), -1 / std::sqrt(3), 1 / std::sqrt(3)});
    EXPECT_EQ(listing().count("x.npy"), 0);
}

TEST_F(SolveTerms, RefuseBadValues) {
    put("inf.npy", npy_doubles("3,", {1, 1, HUGE_VAL}));
    put("negative.npy", npy_doubles("3,", {1, -1, 1}));
    put("nan.npy", npy_doubles("3,", {1, NAN, 1}));
    expect_refusal("--linear inf", "--linear must be a finite number or a file, not 'inf'");
    expect_refusal("--lower nan", "--lower must be a number or a file");
    expect_refusal("--l1 -1", "--l1 must be zero, a positive number or a file");
    expect_refusal("--l1 1,5", "1,5: cannot read");
    expect_refusal("--linear inf.npy", "inf.npy: entry [2] is infinite");
    expect_refusal("--upper nan.npy", "nan.npy: entry [1] is NaN");
    expect_refusal("--quadratic negative.npy", "negative.npy: entry [1] is -1, but a weight");
    expect_refusal("--lower b.npy", "b.npy: expected one value for each column of A, 3 in all");
    expect_refusal("--quadratic A.npy",
                   "A.npy: Q must be 3 x 3 to match A, but its shape is 2 x 3");
    expect_refusal("--lower 2 --upper 1", "no value of x[0] lies between --lower 2 and --upper 1");
    expect_refusal("--nonnegative --upper negative.npy", "no value of x[1]");
    expect_refusal("--weights b.npy", "--weights needs --groups");
    expect_refusal("--lower 1 --nonnegative", "not both");
    expect_refusal("--sigma 1 --least-squares", "give --sigma or --least-squares, not both");
}

} // namespace
