#include "io/file_test.h"

#include <cmath>

namespace {

using testing::HasSubstr;

std::vector<int> alpha_of(const OwnedArray &array) {
    std::vector<int> levels;
    for (int64_t k = 0; array.picture.alpha && k < array.shape[0] * array.shape[1]; k++) {
        levels.push_back(int(std::lround(array.picture.alpha[k] * array.picture.white)));
    }
    return levels;
}

class Png : public FileTest {
  protected:
    static void expect_survives_a_copy(const std::string &content) {
        OwnedArray original = parse(content);
        const Values samples = original.by_rows();
        picture_normalise(&original);
        const OwnedArray copy = load(save("copy.png", original));
        EXPECT_EQ(copy.extents(), original.extents());
        EXPECT_EQ(copy.picture.depth, original.picture.depth);
        EXPECT_EQ(copy.by_rows(), samples);
        EXPECT_EQ(alpha_of(copy), alpha_of(original));
    }

    static void expect_picture(const std::string &content, double white, const Values &samples,
                               const std::vector<int> &alpha = {}) {
        const OwnedArray array = parse(content);
        EXPECT_EQ(array.picture.white, white);
        EXPECT_EQ(array.by_rows(), samples);
        EXPECT_EQ(alpha_of(array), alpha);
        expect_survives_a_copy(content);
    }
};

TEST_F(Png, ReadsGreyOfEveryDepth) {
    expect_picture(png({3, 1, 1, GREY}, {bytes({0b10100000})}), 1, {1, 0, 1});
    expect_picture(png({3, 1, 2, GREY}, {bytes({0b11011000})}), 3, {3, 1, 2});
    expect_picture(png({3, 1, 4, GREY}, {bytes({0xf1, 0x70})}), 15, {15, 1, 7});
    expect_picture(png({1, 2, 8, GREY}, {bytes({9}), bytes({255})}), 255, {9, 255});
    expect_picture(png({2, 1, 16, GREY}, {bytes({1, 2, 255, 254})}), 65535, {258, 65534});
}

TEST_F(Png, KeepsAlphaApartFromTheChannels) {
    expect_picture(png({2, 1, 8, GREY_ALPHA}, {bytes({1, 0, 3, 4})}), 255, {1, 3}, {0, 4});
    expect_picture(png({1, 1, 16, RGB_ALPHA}, {bytes({0, 1, 0, 2, 0, 3, 1, 0})}), 65535, {1, 2, 3},
                   {256});
    expect_picture(png({2, 1, 8, GREY}, {bytes({5, 6})}, png_chunk("tRNS", bytes({0, 6}))), 255,
                   {5, 6}, {255, 0});
}

TEST_F(Png, ExpandsAPalette) {
    const std::string palette = png_chunk("PLTE", bytes({1, 2, 3, 4, 5, 6}));
    const std::vector<std::string> indices = {bytes({0b10000000})};
    expect_picture(png({2, 1, 1, PALETTE}, indices, palette), 255, {4, 5, 6, 1, 2, 3});
    expect_picture(png({2, 1, 1, PALETTE}, indices, palette + png_chunk("tRNS", bytes({9}))), 255,
                   {4, 5, 6, 1, 2, 3}, {255, 9});
}

TEST_F(Png, PlacesInterlacedPasses) {
    const std::vector<std::string> passes = {bytes({1}), bytes({3}), bytes({7, 9}),
                                             bytes({2}), bytes({8}), bytes({4, 5, 6})};
    expect_picture(png({3, 3, 8, GREY, true}, passes), 255, {1, 2, 3, 4, 5, 6, 7, 8, 9});
}

TEST_F(Png, CopiesColourChunksWithoutApplyingThem) {
    const std::string chunks = png_chunk("gAMA", bytes({0, 0, 0xb1, 0x8f})) +
                               png_chunk("iCCP", "name" + bytes({0, 0}) + deflated("profile")) +
                               png_chunk("pHYs", bytes({0, 0, 1, 0, 0, 0, 1, 0, 1}));
    expect_picture(png({1, 1, 8, RGB}, {bytes({10, 20, 30})}, chunks), 255, {10, 20, 30});
    EXPECT_THAT(content_of("copy.png"), HasSubstr(chunks));
}

TEST_F(Png, ClampsAndRounds) {
    const OwnedArray floats({8}, {-1e300, -0.01, 0.49 / 255, 0.51 / 255, 0.999, 1.01, 1e300, NAN});
    EXPECT_EQ(load(save("x.png", floats)).by_rows(), (Values{0, 0, 0, 1, 255, 255, 255, 0}));
}

TEST_F(Png, WritesColumnMajorArrays) {
    EXPECT_EQ(load(save("x.png", OwnedArray({2, 3}, {1, 0, 1, 0, 0, 1}, true))).by_rows(),
              (Values{255, 255, 0, 0, 0, 255}));
}

TEST_F(Png, HoldsMoreThanAMillionColumns) {
    expect_survives_a_copy(png({1000008, 1, 1, GREY}, {std::string(125001, 'x')}));
}

TEST_F(Png, RefusesDamage) {
    std::string flipped = png({2, 1, 8, GREY}, {bytes({1, 2})});
    flipped[flipped.find("IEND") - 5] ^= 1;
    expect_refused(flipped, "CRC");
    expect_refused(png({2, 2, 8, GREY}, {bytes({1, 2})}), "PNG error");
    expect_refused(png({0, 1, 8, GREY}, {}), "PNG error");
    expect_refused(png({2000000000, 2000000000, 16, RGB}, {bytes({1})}), "truncated");
}

TEST_F(Png, PngSuiteSurvivesACopyAndInterlacingChangesNothing) {
    const std::filesystem::path samples = sample_directory("formats/png");
    if (samples.empty()) {
        GTEST_SKIP() << "PDFLOW_TEST_DATA is not set";
    }
    for (const auto &entry : std::filesystem::directory_iterator(samples)) {
        std::string name = entry.path().filename();
        SCOPED_TRACE(name);
        if (entry.path().extension() == ".png") {
            expect_survives_a_copy(content_of(entry.path()));
            if (name[3] == 'i' && exists(samples / name.replace(3, 1, "n"))) {
                EXPECT_EQ(load(entry.path()).by_rows(), load(samples / name).by_rows());
            }
        }
    }
}

} // namespace
