// Several pictures in one call.
#include "cli/program_test.h"

namespace {

using testing::HasSubstr;

class Batch : public ProgramTest {
  protected:
    void SetUp() override {
        ProgramTest::SetUp();
        put("a.png", png({4, 1, 8, GREY}, {bytes({0, 0, 255, 255})}));
        put("b.txt", "0 0 1 1\n");
    }
};

TEST_F(Batch, EachPictureKeepsItsName) {
    const Outcome outcome = run_expecting(0, "denoise a.png b.txt --weight 0.4 -o new/ --json");
    expect_near("new/a.png", {51, 51, 204, 204}, 0);
    expect_near("new/b.txt.npy", {0.2, 0.2, 0.8, 0.8});
    EXPECT_THAT(outcome.out, testing::MatchesRegex("[{].*\"a.png\"[}]\n[{].*\"b.txt\"[}]\n"));
    EXPECT_THAT(run_expecting(0, "denoise step.npy -o new").err, HasSubstr("step.npy: "));
    EXPECT_EQ(load("new/step.npy").extents(), (Shape{1, 4}));
}

TEST_F(Batch, ABadPictureDoesNotHoldUpTheRest) {
    const Outcome outcome = run_expecting(2, "denoise none.png a.png --weight 0.4 -o new/");
    EXPECT_THAT(outcome.err, HasSubstr("none.png: cannot read"));
    EXPECT_THAT(outcome.out, HasSubstr("a.png: solved"));
    expect_near("new/a.png", {51, 51, 204, 204}, 0);
    expect_error(2, "denoise none.png -o other/", "none.png: cannot read");
}

TEST_F(Batch, NothingIsOverwrittenByAccident) {
    expect_error(2, "denoise b.txt a.png -o .", "a.png: its result would replace it");
    expect_error(2, "denoise a.png ./a.png -o new/", "would both be new/a.png");
    expect_error(2, "denoise a.png b.txt -o clean.png", "-o names a directory");
    expect_error(2, "denoise a.png b.txt --dual y.npy", "a single picture");
}

} // namespace
