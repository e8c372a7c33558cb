#include "cli/program_test.h"

#include <cmath>

namespace {

using testing::HasSubstr;
using DenoiseCommand = ProgramTest;

const Values SMOOTHED_STEP = {0.1, 0.1, 0.9, 0.9};

TEST_F(DenoiseCommand, RhoAndWeightAreInverses) {
    for (const std::string strength : {"--rho 5", "--weight 0.2"}) {
        const Outcome outcome = run_expecting(0, "denoise step.npy -o u.npy --json " + strength);
        EXPECT_NEAR(outcome.number("objective"), 0.9, 1e-3);
        EXPECT_EQ(outcome.json("rho"), "5");
        EXPECT_LT(outcome.number("rms_error_bound"), 0.01);
        expect_near("u.npy", SMOOTHED_STEP, 1e-3);
    }
}

TEST_F(DenoiseCommand, NoWeightChangesNothingAndALargeOneFlattens) {
    EXPECT_EQ(run_expecting(0, "denoise step.npy --weight 0 -o u.npy --json").json("rho"), "null");
    expect_near("u.npy", {0, 0, 1, 1}, 0);
    run_expecting(0, "denoise step.npy --weight 3 --tol 1e-8 -o u.npy");
    expect_near("u.npy", Values(4, 0.5));
}

TEST_F(DenoiseCommand, EveryPixelTypeGivesTheSamePicture) {
    for (const std::string &content :
         {png({4, 1, 1, GREY}, {bytes({0x30})}), png({4, 1, 8, GREY}, {bytes({0, 0, 255, 255})}),
          png({4, 1, 16, GREY}, {bytes({0, 0, 0, 0, 255, 255, 255, 255})}),
          npy("|u1", "4, 1", bytes({0, 0, 255, 255})), npy("|b1", "4,", bytes({0, 0, 1, 1})),
          npy("=u2", "1, 4, 1", native_bytes<uint16_t>({0, 0, 65535, 65535})),
          npy("=f4", "1, 4", native_bytes<float>({0, 0, 1, 1})),
          std::string("%%MatrixMarket matrix array integer general\n1 4\n0\n0\n1\n1\n")}) {
        run_expecting(0, "denoise " + put("image", content) + " --rho 5 --tol 1e-8 -o u.npy");
        expect_near("u.npy", SMOOTHED_STEP);
        EXPECT_EQ(load("u.npy").extents(), load("image").extents());
    }
}

TEST_F(DenoiseCommand, WritesIntegersBackAtTheirDepthAndLeavesAlphaAlone) {
    put("8.png", png({4, 1, 8, GREY_ALPHA}, {bytes({0, 9, 0, 200, 255, 0, 255, 77})}));
    put("16.png", png({4, 1, 16, GREY}, {bytes({0, 0, 0, 0, 255, 255, 255, 255})}));
    run_expecting(0, "denoise 8.png --weight 0.4 --tol 1e-8 -o 8.png");
    run_expecting(0, "denoise 16.png --weight 0.4 --tol 1e-8 -o 16.png");
    expect_near("8.png", {51, 51, 204, 204}, 0);
    expect_near("16.png", {13107, 13107, 52428, 52428}, 0);
    const OwnedArray result = load("8.png");
    ASSERT_NE(result.picture.alpha, nullptr);
    EXPECT_THAT(
        Values(result.picture.alpha, result.picture.alpha + 4),
        testing::Pointwise(testing::DoubleNear(1e-7), {9 / 255., 200 / 255., 0., 77 / 255.}));
}

TEST_F(DenoiseCommand, FloatsAreTakenAsTheyAreAndClampedOnlyInAPicture) {
    put("wide.npy", npy_doubles("1, 4", {-2, -2, 3, 3}));
    run_expecting(0, "denoise wide.npy --rho 5 --tol 1e-8 -o u.npy");
    expect_near("u.npy", {-1.9, -1.9, 2.9, 2.9});
    EXPECT_THAT(run("denoise wide.npy --rho 5 --max-iterations 1 -o u.png").err,
                HasSubstr("outside [0, 1]"));
    expect_near("u.png", {0, 0, 255, 255}, 0);
}

TEST_F(DenoiseCommand, WarnsOfIntegersThatAreUnlikelyToBePixels) {
    put("int64.npy", npy("=i8", "1, 2", native_bytes<int64_t>({0, 1})));
    EXPECT_THAT(run_expecting(0, "denoise int64.npy --weight 0").err, HasSubstr("64-bit integer"));
}

TEST_F(DenoiseCommand, ConstantChannelsStayAsTheyAre) {
    put("rgb.png", png({4, 1, 8, RGB}, {bytes({0, 7, 99, 0, 7, 99, 255, 7, 99, 255, 7, 99})}));
    run_expecting(0, "denoise rgb.png --weight 0.4 -o u.png");
    expect_near("u.png", {51, 7, 99, 51, 7, 99, 204, 7, 99, 204, 7, 99}, 0);
}

TEST_F(DenoiseCommand, CoupledChannelsShareTheCostOfAnEdge) {
    put("two.npy", npy_doubles("1, 2, 2", {0, 1, 0, 1}, true));
    run_expecting(0, "denoise two.npy --rho 5 --tol 1e-8 --channels separate -o u.npy");
    expect_near("u.npy", {0.2, 0.2, 0.8, 0.8});
    run_expecting(0, "denoise two.npy --rho 5 --tol 1e-8 -o u.npy --dual y.npy");
    const double shift = 0.2 / std::sqrt(2);
    expect_near("u.npy", {shift, shift, 1 - shift, 1 - shift});
    EXPECT_EQ(load("y.npy").extents(), (Shape{2, 1, 2, 2}));
}

TEST_F(DenoiseCommand, TheDualOfAFortranOrderedImageHasTheVerticalDifferencesFirst) {
    put("image.npy", npy_doubles("2, 3", {0, 1, 0, 1, 0, 1}, true));
    run_expecting(0, "denoise image.npy --rho 5 --tol 1e-8 -o u.npy --dual y.npy");
    expect_near("u.npy", {0.2, 0.2, 0.2, 0.8, 0.8, 0.8});
    EXPECT_EQ(load("y.npy").extents(), (Shape{2, 2, 3}));
    expect_near("y.npy", {-1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0});
}

TEST_F(DenoiseCommand, RefusesWhatIsNotAPicture) {
    put("deep.npy", npy_doubles("1, 1, 1, 1", {0}));
    put("nan.npy", npy_doubles("1, 2", {0, NAN}));
    expect_error(2, "denoise deep.npy", "not 1 x 1 x 1 x 1");
    expect_error(2, "denoise nan.npy", "nan.npy: entry [0, 1] is NaN");
    expect_error(2, "denoise step.npy --dual y.mtx", "y.mtx: Matrix Market cannot hold");
}

TEST_F(DenoiseCommand, PicksARhoThatHelpsAndCanBeTypedBack) {
    put("noisy.npy", npy_doubles("64, 64", noisy_disc(64, 0.1)));
    const Outcome outcome = run_expecting(0, "denoise noisy.npy -o u.npy --json");
    EXPECT_THAT(outcome.err, HasSubstr("--rho " + outcome.json("rho") + ";"));
    run_expecting(0, "denoise noisy.npy -o again.npy --rho " + outcome.json("rho"));
    EXPECT_EQ(content_of("again.npy"), content_of("u.npy"));

    const Values clean = noisy_disc(64, 0);
    const Values u = load("u.npy").by_rows();
    double squared_error = 0;
    for (size_t k = 0; k < u.size(); k++) {
        squared_error += (u[k] - clean[k]) * (u[k] - clean[k]);
    }
    EXPECT_LT(std::sqrt(squared_error) / 64, 0.05);
}

TEST_F(DenoiseCommand, LeavesAPictureWithoutNoiseAlone) {
    for (const int side : {1, 2, 5}) {
        const Values flat(size_t(side) * side, 0.3);
        save("flat.npy", OwnedArray({side, side}, flat));
        EXPECT_THAT(run_expecting(0, "denoise flat.npy -o u.npy").err, HasSubstr("no noise"));
        expect_near("u.npy", flat, 0);
    }
}

} // namespace
