// pdflow denoise on volumes and signals, and with anisotropic TV.
#include "cli/program_test.h"
#include "pdflow/pdflow.h"

extern "C" {}

#include <cmath>
#include <random>

namespace {

using DenoiseVariants = ProgramTest;

Values with_noise(Values values, double sigma) {
    std::mt19937 random(1);
    std::normal_distribution<double> normal(0, sigma);
    for (double &value : values) {
        value += normal(random);
    }
    return values;
}

Values ball_in_a_cube(int side) {
    Values voxels;
    for (int k = 0; k < side * side * side; k++) {
        const int x = k % side - side / 2, y = k / side % side - side / 2,
                  z = k / side / side - side / 2;
        voxels.push_back(std::hypot(x, y, z) < side / 3.0 ? 0.8 : 0.2);
    }
    return voxels;
}

TEST_F(DenoiseVariants, TheDualOfAFortranOrderedVolumeHasTheSlicesFirst) {
    put("volume.npy", npy_doubles("2, 2, 2", {0, 1, 0, 1, 0, 1, 0, 1}, true));
    run_expecting(0, "denoise volume.npy --volume --rho 5 --tol 1e-8 -o u.npy --dual y.npy");
    expect_near("u.npy", {0.2, 0.2, 0.2, 0.2, 0.8, 0.8, 0.8, 0.8});
    EXPECT_EQ(load("y.npy").extents(), (Shape{3, 2, 2, 2}));
    Values lambda(24);
    std::fill_n(lambda.begin(), 4, -1);
    expect_near("y.npy", lambda);
}

TEST_F(DenoiseVariants, AVolumeMayHaveChannels) {
    put("volume.npy", npy_doubles("2, 1, 1, 2", {0, 0, 3, 4}));
    run_expecting(0, "denoise volume.npy --volume --rho 1 --tol 1e-8 -o u.npy --dual y.npy");
    expect_near("u.npy", {0.6, 0.8, 2.4, 3.2});
    EXPECT_EQ(load("y.npy").extents(), (Shape{3, 2, 1, 1, 2}));
    run_expecting(0, "denoise volume.npy --volume --rho 1 --channels separate -o u.npy");
    expect_near("u.npy", {1, 1, 2, 3});
}

TEST_F(DenoiseVariants, AnisotropicTvChargesACornerForBothEdges) {
    put("corner.npy", npy_doubles("2, 2", {1, 0, 0, 0}));
    run_expecting(0, "denoise corner.npy --tv anisotropic --rho 10 --tol 1e-8 -o u.npy");
    expect_near("u.npy", {0.8, 0.2 / 3, 0.2 / 3, 0.2 / 3});
}

// Each side of a step of two samples moves by the step's weight over twice its spacing.
TEST_F(DenoiseVariants, SpacingAndWeightsScaleWhatAStepLoses) {
    run_expecting(0, "denoise step.npy --weight 0.2 --spacing 7,2 --tol 1e-8 -o u.npy");
    expect_near("u.npy", {0.05, 0.05, 0.95, 0.95});
    put("signal.npy", npy_doubles("4,", {0, 0, 1, 1}));
    put("w.csv", "9\n3\n9\n9\n");
    run_expecting(0, "denoise signal.npy --weight 0.2 --spacing 2 --weights w.csv -o u.npy");
    expect_near("u.npy", {0.15, 0.15, 0.85, 0.85}, 1e-3);
}

TEST_F(DenoiseVariants, WeightsAreReadInEitherOrderAndFromPictures) {
    put("rows.npy", npy_doubles("2, 3", {0, 1, 1, 0, 1, 1}));
    put("w.npy", npy_doubles("2, 3", {0, 0, 1, 1, 1, 1}, true));
    put("w.pgm", "P2 3 2 255  51 255 255  51 255 255\n");
    run_expecting(0, "denoise rows.npy --weight 0.5 --weights w.npy --tol 1e-8 -o u.npy");
    expect_near("u.npy", {0, 1, 1, 0, 1, 1});
    run_expecting(0, "denoise rows.npy --weight 0.5 --weights w.pgm --tol 1e-8 -o u.npy");
    expect_near("u.npy", {0.1, 0.95, 0.95, 0.1, 0.95, 0.95});
}

TEST_F(DenoiseVariants, AxesSaysWhereTheChannelsBegin) {
    Values corner(16);
    corner[0] = 1;
    put("corner.npy", npy_doubles("2, 2, 2, 2", corner));
    run_expecting(0, "denoise corner.npy --axes 4 --weight 0.15 --tol 1e-8 -o u.npy --dual y.npy");
    Values expected(16, 0.3 / 15);
    expected[0] = 0.7;
    expect_near("u.npy", expected);
    EXPECT_EQ(load("y.npy").extents(), (Shape{4, 2, 2, 2, 2}));

    put("pair.npy", npy_doubles("2, 2", {0, 3, 0, 4}, true));
    run_expecting(0, "denoise pair.npy --axes 1 --rho 1 --tol 1e-8 -o u.npy --dual y.npy");
    expect_near("u.npy", {0.6, 0.8, 2.4, 3.2});
    EXPECT_EQ(load("y.npy").extents(), (Shape{1, 2, 2}));
}

TEST_F(DenoiseVariants, RefusesSpacingWeightsAndAxesThatDoNotFit) {
    put("u.npy", "old");
    put("deep.npy", npy_doubles("1, 1, 1, 1, 2", {0, 1}));
    put("negative.npy", npy_doubles("1, 4", {1, -1, 1, 1}));
    put("flat.pgm", "P2 2 1 255 0 9\n");
    expect_error(2, "denoise step.npy -o u.npy --spacing 1,2,3", "but the channels: 2, not 3");
    for (const std::string list : {"1,0", "1,", "1,,2", "1x2", "1,inf", "nan"}) {
        expect_error(2, "denoise step.npy --spacing " + list, "positive numbers between commas");
    }
    expect_error(2, "denoise step.npy --spacing 1,1,1,1,1,1,1,1,1", "at most 8");
    expect_error(2, "denoise step.npy -o u.npy --weights A.npy", "the weights are 2 x 3");
    expect_error(2, "denoise step.npy -o u.npy --rho 1 --weights negative.npy", "weights");
    expect_error(2, "denoise deep.npy", "--axes takes any number");
    expect_error(2, "denoise deep.npy --axes 3", "--axes 3 takes that many");
    expect_error(2, "denoise deep.npy --axes 4 --volume", "not both");
    expect_error(2, "denoise deep.npy --axes 5 -o u.tif", "cannot hold");
    expect_error(2, "denoise flat.pgm --axes 1", "along 2 axes, not 1");
}

TEST_F(DenoiseVariants, RefusesWhatDoesNotFit) {
    put("nan.npy", npy_doubles("2, 1, 2", {0, 0, NAN, 0}));
    put("deep.npy", npy_doubles("1, 1, 1, 1", {0}));
    expect_error(2, "denoise step.npy --volume", "a volume is slices x rows x columns");
    expect_error(2, "denoise nan.npy --volume", "entry [1, 0, 0] is NaN");
    expect_error(2, "denoise deep.npy", "--volume takes slices");
    expect_error(2, "denoise deep.npy --volume --rho 5 --method pdhg", "does not apply to volumes");
}

TEST_F(DenoiseVariants, TheAutomaticRhoRemovesMostOfTheNoise) {
    const double sigma = 0.1;
    const Values clean = ball_in_a_cube(24), noisy = with_noise(clean, sigma);
    save("volume.npy", OwnedArray({24, 24, 24}, noisy));
    save("signal.npy", OwnedArray({int64_t(noisy.size())}, noisy));
    for (const std::string words :
         {"volume.npy --volume", "volume.npy --volume --tv anisotropic", "signal.npy"}) {
        run_expecting(0, "denoise -o u.npy " + words);
        const Values u = load("u.npy").by_rows();
        double squared_error = 0;
        for (size_t k = 0; k < u.size(); k++) {
            squared_error += (u[k] - clean[k]) * (u[k] - clean[k]);
        }
        EXPECT_LT(std::sqrt(squared_error / double(u.size())), sigma / 2) << words;
    }
}

} // namespace
