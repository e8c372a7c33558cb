// pdflow restore, against closed forms and planted pictures.
#include "cli/program_test.h"

#include <cmath>

namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Restore : public ProgramTest {
  protected:
    void SetUp() override {
        ProgramTest::SetUp();
        put("one.npy", npy_doubles("1, 1", {1}));
        put("known.npy", npy_doubles("1, 4", {1, 1, 1, 1}));
    }
};

TEST_F(Restore, WithoutABlurItDenoises) {
    const Outcome outcome =
        run_expecting(0, "restore step.npy --psf one.npy --weight 0.2 --tol 1e-8 -o u.npy --json");
    expect_near("u.npy", {0.1, 0.1, 0.9, 0.9});
    EXPECT_NEAR(outcome.number("objective"), 0.18, 1e-6);
    EXPECT_EQ(outcome.number("weight"), 0.2);
    EXPECT_EQ(outcome.number("rho"), 5);
    EXPECT_EQ(outcome.json("noise"), "null");
    EXPECT_EQ(outcome.json("status"), "\"solved\"");
}

TEST_F(Restore, BoundsHoldAndMayBeInfinite) {
    const std::string words = "restore step.npy --psf one.npy --weight 0.2 --tol 1e-8 -o u.npy ";
    run_expecting(0, words + "--lower 0.3 --upper 0.8");
    expect_near("u.npy", {0.3, 0.3, 0.8, 0.8});
    run_expecting(0, words + "--lower -inf --upper 0");
    expect_near("u.npy", {0, 0, 0, 0});
}

// The psf is lopsided and the files are column-major, so that no transposition goes unnoticed.
TEST_F(Restore, UndoesABlur) {
    const Values sharp = {0, 0, 1, 1, 0, 1, 1, 0, 0, 0, 0, 1};
    Values blurred;
    for (int column = 0; column < 4; column++) {
        for (int row = 0; row < 3; row++) {
            blurred.push_back(0.8 * sharp[4 * row + column] +
                              0.2 * sharp[4 * row + std::max(column - 1, 0)]);
        }
    }
    put("blurred.npy", npy_doubles("3, 4", blurred, true));
    put("psf.npy", npy_doubles("3, 3", {0, 0, 0, 0, 0.8, 0, 0, 0.2, 0}, true));
    put("psf.pgm", "P2 3 1 255 0 200 50\n");
    for (const std::string psf : {"psf.npy", "psf.pgm"}) {
        run_expecting(0, "restore blurred.npy --weight 1e-4 -o u.npy --psf " + psf);
        expect_near("u.npy", sharp, 2e-3);
    }
}

TEST_F(Restore, FillsInWhatTheMaskHidesInEveryChannel) {
    put("holes.npy", npy_doubles("1, 3, 2", {0.2, 0.7, NAN, INFINITY, 0.2, 0.7}));
    put("known.pgm", "P2 3 1 255 255 0 255\n");
    put("each.npy", npy_doubles("1, 3, 2", {1, 1, 0, 0, 0, 1}));
    for (const std::string mask : {"known.pgm", "each.npy"}) {
        run_expecting(0, "restore holes.npy --weight 0.1 --tol 1e-8 -o u.npy --mask " + mask);
        expect_near("u.npy", {0.2, 0.7, 0.2, 0.7, 0.2, 0.7});
    }
}

TEST_F(Restore, TakesSignalsAndVolumes) {
    put("signal.npy", npy_doubles("4,", {0, 0, 2, 2}));
    put("gain.csv", "0\n2\n0\n");
    run_expecting(0, "restore signal.npy --psf gain.csv --weight 0.8 --tol 1e-8 -o u.npy");
    expect_near("u.npy", {0.1, 0.1, 0.9, 0.9});
    put("volume.npy", npy_doubles("4, 1, 1", {0, 0, 1, 1}));
    run_expecting(0, "restore volume.npy --volume --psf one.npy --weight 0.2 --tol 1e-8 -o u.npy");
    expect_near("u.npy", {0.1, 0.1, 0.9, 0.9});
    EXPECT_EQ(load("u.npy").extents(), (Shape{4, 1, 1}));
}

// Of all u with these two sums, only the flat one has no variation.
TEST_F(Restore, ReconstructsFromADenseOrSparseOperator) {
    put("A.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 4\n1 1\n1 3\n2 2\n2 3\n");
    for (const std::string K : {"A.npy", "A.mtx"}) {
        run_expecting(0,
                      "restore b.npy --shape 3,1 --weight 1 --tol 1e-8 -o u.npy --operator " + K);
        expect_near("u.npy", {0.5, 0.5, 0.5});
        EXPECT_EQ(load("u.npy").extents(), (Shape{3, 1}));
    }
}

TEST_F(Restore, TheWeightFollowsFromTheNoise) {
    put("disc.npy", npy_doubles("64, 64", noisy_disc(64, 0.05)));
    const Outcome estimated = run_expecting(0, "restore disc.npy --psf one.npy --json");
    EXPECT_NEAR(estimated.number("noise"), 0.05, 0.01);
    EXPECT_THAT(estimated.err, HasSubstr("estimated noise"));
    const Outcome given = run_expecting(0, "restore disc.npy --psf one.npy --noise 0.2 --json");
    EXPECT_EQ(given.number("noise"), 0.2);
    EXPECT_GT(given.number("weight"), estimated.number("weight"));
    EXPECT_THAT(run_expecting(0, "restore disc.npy --psf one.npy").out, HasSubstr("\nweight  "));
}

TEST_F(Restore, ALimitLeavesTheBestIterate) {
    put("disc.npy", npy_doubles("64, 64", noisy_disc(64, 0.05)));
    put("psf.npy", npy_doubles("1, 3", {0.3, 0.4, 0.3}));
    const Outcome outcome = run_expecting(
        1, "restore disc.npy --psf psf.npy --max-iterations 2 -o u.png --history h.csv --json");
    EXPECT_EQ(outcome.json("status"), "\"iteration_limit\"");
    EXPECT_EQ(load("u.png").extents(), (Shape{64, 64}));
    EXPECT_THAT(content_of("h.csv"), HasSubstr("kkt_residual"));
}

TEST_F(Restore, SeveralPicturesGoToADirectory) {
    put("other.npy", npy_doubles("1, 4", {1, 1, 0, 0}));
    const Outcome outcome =
        run_expecting(0, "restore step.npy other.npy --mask known.npy --weight 0.2 -o out/");
    EXPECT_THAT(outcome.out, HasSubstr("other.npy: solved with weight 0.2"));
    expect_near("out/other.npy", {0.9, 0.9, 0.1, 0.1}, 1e-2);
}

TEST_F(Restore, HelpListsItsOwnFlags) {
    EXPECT_THAT(run_expecting(0, "--help").out, HasSubstr("restore DATA"));
    EXPECT_THAT(run_expecting(0, "restore --help").out,
                AllOf(HasSubstr("--psf FILE"), HasSubstr("--tv"), Not(HasSubstr("--dual"))));
}

TEST_F(Restore, RefusesBadInputAndKeepsTheOutput) {
    put("u.npy", "old");
    put("nan.npy", npy_doubles("1, 4", {0, NAN, 1, 1}));
    put("zeros.npy", npy_doubles("1, 4", {0, 0, 0, 0}));
    put("balanced.npy", npy_doubles("1, 2", {1, -1}));
    put("empty.npy", npy_doubles("0, 2", {}));
    put("deep.npy", npy_doubles("1, 1, 1", {1}));
    const std::pair<std::string, std::string> cases[] = {
        {"step.npy", "give --psf, --mask or --operator"},
        {"step.npy --psf one.npy --operator A.npy", "not both"},
        {"step.npy --psf one.npy --weight 1 --noise 1", "not both"},
        {"step.npy --psf one.npy --shape 2,2", "--shape needs --operator"},
        {"step.npy --psf one.npy --weight 0", "--weight must be a positive number"},
        {"step.npy --psf one.npy --lower b.npy", "--lower must be a number"},
        {"step.npy --psf one.npy --lower 1 --upper 0", "between the bounds"},
        {"step.npy --psf one.npy --dual y.npy", "unknown flag '--dual'"},
        {"step.npy --psf absent.npy", "absent.npy"},
        {"step.npy --psf empty.npy", "empty"},
        {"step.npy --psf balanced.npy", "zero"},
        {"step.npy --psf A.npy", "psf"},
        {"step.npy --psf deep.npy", "only 2 axes and no channels"},
        {"step.npy --psf nan.npy", "nan.npy: entry [0, 1] is NaN"},
        {"step.npy --mask A.npy", "the mask is 2 x 3, but step.npy is 1 x 4"},
        {"step.npy --mask zeros.npy", "known"},
        {"nan.npy --psf one.npy", "nan.npy: entry [0, 1] is NaN"},
        {"nan.npy --mask known.npy", "NaN"},
        {"step.npy --operator A.npy --shape 3", "step.npy has 4 values"},
        {"b.npy --operator A.npy", "give --shape"},
        {"b.npy --operator A.npy --shape 1e15,1e15", "check --shape"},
        {"b.npy --operator A.npy --shape 1.5,2", "positive whole numbers"},
        {"b.npy --operator A.npy --shape 1,1,1,3", "--volume takes slices"},
        {"b.npy --operator b.npy --shape 3", "must be a matrix"},
    };
    for (const auto &[words, cause] : cases) {
        expect_error(2, "restore -o u.npy " + words, cause);
    }
}

} // namespace
