// pdflow_choose_rho.
#include "support/rof_problem.h"

namespace {

struct Choice {
    pdflow_error error;
    double rho = -1, noise = -1;
    pdflow_report report = PDFLOW_INIT(pdflow_report);

    explicit Choice(const RofProblem &problem) {
        const pdflow_denoise_problem stored = problem.description();
        const pdflow_options options = default_options();
        error = pdflow_choose_rho(&stored, &options, &rho, &noise, &report);
    }
};

TEST(ChooseRho, TheEstimateIgnoresEdgesAndShadingAndFollowsTheScale) {
    for (RofProblem problem : {noisy_scene(300, 300, 1, 0), noisy_scene(1, 90000, 1, 0),
                               noisy_scene(300, 100, 3, 0), noisy_volume(40, 48, 48, 2, 0)}) {
        const Choice unit(problem);
        ASSERT_EQ(unit.error, PDFLOW_OK) << unit.report.message;
        EXPECT_NEAR(unit.noise, 0.1, 0.01);
        for (double &value : problem.image) {
            value *= 1000;
        }
        EXPECT_NEAR(Choice(problem).rho, unit.rho / 1000, unit.rho * 1e-9);
    }
}

TEST(ChooseRho, TextureIsSmoothedLess) {
    const RofProblem plain = noisy_scene(200, 200, 1, 0);
    RofProblem striped = plain;
    for (size_t k = 0; k < striped.image.size(); k++) {
        striped.image[k] += 0.3 * std::sin(static_cast<double>(k % 200));
    }
    EXPECT_NEAR(Choice(striped).noise, Choice(plain).noise, 1e-12);
    EXPECT_GT(Choice(striped).rho, 2 * Choice(plain).rho);
}

TEST(ChooseRho, UnusedChannelsAreLeftOut) {
    RofProblem problem = noisy_scene(200, 200, 3, 0);
    for (size_t k = 0; k < problem.image.size(); k++) {
        problem.image[k] *= k % 3 == 0;
    }
    EXPECT_NEAR(Choice(problem).noise, 0.1, 0.01);
}

TEST(ChooseRho, RoundingToFewLevelsIsNoTexture) {
    RofProblem problem = noisy_scene(200, 200, 1, 0);
    const double unrounded = Choice(problem).rho;
    for (const double level : {0.05, 0.07, 0.1}) {
        RofProblem rounded = problem;
        for (double &value : rounded.image) {
            value = level * std::round(value / level);
        }
        EXPECT_NEAR(Choice(rounded).rho / unrounded, 1, 0.2) << level;
    }
}

TEST(ChooseRho, AFlatPictureNeedsNoSmoothing) {
    const Choice choice({5, 5, 1, Values(25, 0.3), 0});
    EXPECT_EQ(choice.rho, INFINITY);
    EXPECT_EQ(choice.noise, 0);
}

TEST(ChooseRho, RefusesWhatIsNoPicture) {
    const Choice choice({1, 3, 1, {0, NAN, 1}, 0});
    EXPECT_EQ(choice.error, PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(choice.report.message, testing::HasSubstr("image[0, 1] is NaN"));
    EXPECT_EQ(choice.rho, -1);
    EXPECT_THAT(Choice({0, 3, 1, {}, 0}).report.message, testing::HasSubstr("empty"));
}

} // namespace
