// Memory and disk that run out. In the sanitized build, a leak changes the program's exit code.
#include "cli/program_test.h"

#include <sys/resource.h>

namespace {

using testing::HasSubstr;

class Scarcity : public ProgramTest {
  protected:
    // The program either gets by and writes the same result, or says why not and writes nothing.
    static void fail_each_allocation(const std::string &words, const std::string &output) {
        const std::string command = words + " --device cpu --threads 1 -q -o " + output;
        run_expecting(0, command);
        const Values expected = load(output).by_rows();
        const Names before = listing();
        int number = 0;
        for (bool has_failed = true; has_failed; number++) {
            put(output, "old");
            setenv("FAILING_ALLOCATION", std::to_string(number).c_str(), 1);
            const Outcome outcome = Process(command, nullptr, false, PDFLOW_FAILING).finish();
            SCOPED_TRACE("allocation " + std::to_string(number) + ": " + outcome.err);
            has_failed = outcome.err.find("an allocation fails") != std::string::npos;
            if (outcome.code == 0) {
                expect_near(output, expected);
            } else {
                ASSERT_EQ(outcome.code, 4);
                ASSERT_THAT(outcome.err, HasSubstr("memory"));
                ASSERT_EQ(content_of(output), "old");
            }
            ASSERT_EQ(listing(), before);
        }
        EXPECT_GT(number, 5);
    }
};

TEST_F(Scarcity, OfMemoryInSparseRecovery) {
    put("A.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 4\n1 1\n1 3\n2 2\n2 3\n");
    put("b.csv", "\xff\xfe" + bytes({'1', 0, ';', 0, '1', 0}));
    fail_each_allocation("l1 A.mtx b.csv --history h.csv", "x.npy");
}

TEST_F(Scarcity, OfMemoryInAModel) {
    put("m.mps", "ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\nRHS\n b r 2\nQUADOBJ\n x x 1\nENDATA\n");
    fail_each_allocation("solve m.mps", "x.csv");
}

TEST_F(Scarcity, OfMemoryInDenoising) {
    const std::string profile = png_chunk("iCCP", bytes({'p', 0, 0}) + deflated("a profile"));
    put("in.png", png({2, 2, 8, GREY_ALPHA}, {bytes({0, 9, 80, 9}), bytes({9, 9, 7, 9})}, profile));
    fail_each_allocation("denoise in.png", "in.tif");
    fail_each_allocation("denoise in.tif --rho 9", "out.png");
    fail_each_allocation("denoise step.npy --rho 9", "out.pgm");
}

TEST_F(Scarcity, OfMemoryInRestoring) {
    put("in.npy", npy_doubles("2, 3", {0, 0, 1, 1, 1, 0}, true));
    put("psf.npy", npy_doubles("1, 2", {0.25, 0.75}));
    put("known.npy", npy_doubles("2, 3", {1, 1, 1, 0, 1, 1}));
    fail_each_allocation("restore in.npy --psf psf.npy --mask known.npy --weight 0.1", "u.npy");
}

// A limit on the size of files fails a write midway, as a full disk does.
TEST_F(Scarcity, OfDiskInEveryFormat) {
    put("noisy.npy", npy_doubles("99, 99", noisy_disc(99, 0.1)));
    for (const std::string name : {"u.npy", "u.mtx", "u.csv", "u.png", "u.jpg", "u.tif", "u.pgm"}) {
        put(name, "old");
        const Names before = listing();
        rlimit usual;
        ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
        const rlimit tight = {1000, usual.rlim_max};
        ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &tight), 0);
        Process process("denoise noisy.npy --weight 0 -o " + name);
        ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
        const Outcome outcome = process.finish();
        EXPECT_EQ(outcome.code, 2);
        EXPECT_THAT(outcome.err, HasSubstr("pdflow: error: " + name));
        EXPECT_EQ(content_of(name), "old");
        EXPECT_EQ(listing(), before);
    }
}

} // namespace
