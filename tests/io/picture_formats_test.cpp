// PNM, and what all picture formats share. tests/python compares them with other programs.
#include "io/file_test.h"

#include <random>

namespace {

using PictureFormats = FileTest;

OwnedArray random_picture(std::mt19937 &random, const Shape &shape, int depth, bool has_alpha) {
    const unsigned white = (1U << depth) - 1;
    Values levels(shape[0] * shape[1] * (shape.size() > 2 ? shape[2] : 1));
    std::generate(levels.begin(), levels.end(), [&] { return random() & white; });
    OwnedArray picture(shape, levels);
    picture.picture.depth = depth;
    picture.picture.white = white;
    if (has_alpha) {
        picture.picture.alpha = static_cast<float *>(malloc(shape[0] * shape[1] * sizeof(float)));
        std::generate_n(picture.picture.alpha, shape[0] * shape[1],
                        [&] { return float(random() & white) / float(white); });
    }
    return picture;
}

TEST_F(PictureFormats, EveryKindOfPnmIsRead) {
    for (const std::string &bits : {std::string("P1\n# a comment\n3 2\n1 0 1\n010"),
                                    "P4 3 2\n" + bytes({0b10100000, 0b01011111})}) {
        EXPECT_EQ(parse(bits).by_rows(), (Values{0, 1, 0, 1, 0, 1}));
    }
    EXPECT_EQ(parse("P2 2 1 1000\r\n7 1000").by_rows(), (Values{7, 1000}));
    EXPECT_EQ(parse("P3 1 1 9 1 2 3").extents(), (Shape{1, 1, 3}));
    EXPECT_EQ(parse("P5 2 1 255\n\n#").by_rows(), (Values{'\n', '#'}));
    EXPECT_EQ(parse("P6 1 1 1000 " + bytes({0, 1, 1, 0, 3, 232})).by_rows(),
              (Values{1, 256, 1000}));
    const OwnedArray pam = parse("P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 4\nENDHDR\n\3\1");
    EXPECT_EQ(pam.by_rows(), Values{3});
    EXPECT_EQ(*pam.picture.alpha, 0.25);
    EXPECT_THAT(parse("P5 1 1 255 aP5 1 1 255 b").remark, testing::HasSubstr("first picture"));
    EXPECT_EQ(parse("P1 P2\n3 4\n").by_rows(), (Values{3, 4}));
}

TEST_F(PictureFormats, DamagedPnmIsRefused) {
    expect_refused("P5 2000000000 2000000000 255\nab", "too short for 2000000000 x 2000000000");
    expect_refused("P5 0 1 255\na", "the width must be from 1");
    expect_refused("P5 1 1 65536\nab", "the largest level must be from 1 to 65535");
    expect_refused("P5 1 1 9\na", "a sample must be from 0 to 9");
    expect_refused("P2 2 1 9\n1    ", "truncated");
    expect_refused("P7\nWIDTH 1\nENDHDR\n", "lacks WIDTH, HEIGHT, DEPTH or MAXVAL");
}

TEST_F(PictureFormats, RandomPicturesKeepLevelsDepthAndAlpha) {
    std::mt19937 random(3);
    for (int trial = 0; trial < 24; trial++) {
        Shape shape = {int64_t(1 + random() % 20), int64_t(1 + random() % 20), 3};
        shape.resize(2 + trial % 2);
        const bool has_alpha = trial / 2 % 2 == 1;
        const int depth = trial % 12 == 0 ? 1 : trial / 4 % 2 ? 16 : 8;
        OwnedArray original = random_picture(random, shape, depth, has_alpha);
        const Values levels = original.by_rows();
        picture_normalise(&original);
        for (const std::string name : {"p.pnm", "p.png", "p.tif"}) {
            if (depth == 1 && name == "p.tif") {
                continue;
            }
            const OwnedArray copy = load(save(name, original));
            EXPECT_EQ(copy.extents(), shape) << name;
            EXPECT_EQ(copy.by_rows(), levels) << name;
            ASSERT_EQ(copy.picture.alpha != nullptr, has_alpha) << name;
            for (int64_t k = 0; has_alpha && k < shape[0] * shape[1]; k++) {
                EXPECT_FLOAT_EQ(copy.picture.alpha[k], original.picture.alpha[k]) << name;
            }
        }
    }
}

TEST_F(PictureFormats, TruncationIsRefusedAndDamageIsSurvived) {
    std::mt19937 random(5);
    OwnedArray original = random_picture(random, {9, 11, 3}, 8, false);
    picture_normalise(&original);
    for (const char *name : {"p.ppm", "p.jpg", "p.tif"}) {
        const std::string content = content_of(save(name, original));
        EXPECT_EQ(parse(gzipped(content)).by_rows(), load(name).by_rows());
        // TIFF ends with values that a reader can do without.
        for (size_t length = 4; length < content.size() - 20; length += 3) {
            EXPECT_EQ(refusal(content.substr(0, length)).kind, FAULT_INPUT) << name << length;
        }
        for (int trial = 0; trial < 500; trial++) {
            std::string damaged = content;
            damaged[random() % damaged.size()] = char(random());
            OwnedArray array;
            Fault fault;
            if (format_read(put("damaged", damaged).c_str(), 1 << 20, &array, &fault)) {
                EXPECT_FALSE(array.by_rows().empty());
            } else {
                EXPECT_THAT(fault.message, testing::StartsWith("damaged: "));
            }
        }
    }
}

} // namespace
