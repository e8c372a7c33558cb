// What holds for every format.
#include "io/file_test.h"

#include <cmath>
#include <random>
#include <unistd.h>

namespace {

using testing::HasSubstr;
using Formats = FileTest;

// The values 1 to 4 as 2 x 2, in each format. No proper prefix of one is a valid file.
std::vector<std::string> small_files() {
    return {npy("|u1", "2, 2", bytes({1, 2, 3, 4})),
            "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 1\n1 2 2\n2 1 3\n2 2 4",
            png({2, 2, 8, GREY}, {bytes({1, 2}), bytes({3, 4})})};
}

bool read_through_pipe(const std::string &content, OwnedArray &array, Fault &fault) {
    int ends[2];
    EXPECT_EQ(pipe(ends), 0);
    EXPECT_EQ(write(ends[1], content.data(), content.size()), ssize_t(content.size()));
    close(ends[1]);
    const std::string path = "/dev/fd/" + std::to_string(ends[0]);
    const bool ok = format_read(path.c_str(), 1 << 20, &array, &fault);
    close(ends[0]);
    return ok;
}

TEST_F(Formats, AreRecognisedByContentNotByName) {
    for (const std::string &content : small_files()) {
        EXPECT_EQ(load(put("misnamed.png", content)).by_rows(), (Values{1, 2, 3, 4}));
    }
}

TEST_F(Formats, AreReadFromPipes) {
    for (const std::string &content : small_files()) {
        OwnedArray array;
        Fault fault;
        ASSERT_FALSE(read_through_pipe(content.substr(0, content.size() - 6), array, fault));
        EXPECT_THAT(fault.message, HasSubstr("truncated"));
        ASSERT_TRUE(read_through_pipe(content, array, fault)) << fault.message;
        EXPECT_EQ(array.by_rows(), (Values{1, 2, 3, 4}));
    }
}

TEST_F(Formats, AreReadFromWholeArchives) {
    for (const std::string &content : small_files()) {
        const std::string archive = gzipped(content);
        EXPECT_EQ(parse(archive).by_rows(), (Values{1, 2, 3, 4}));
        expect_refused(archive.substr(0, archive.size() - 1), "the gzip archive is truncated");
    }
}

TEST_F(Formats, RefuseEveryTruncation) {
    for (const std::string &content : small_files()) {
        for (size_t length = 0; length < content.size(); length++) {
            EXPECT_EQ(refusal(content.substr(0, length)).kind, FAULT_INPUT);
        }
    }
}

TEST_F(Formats, RefuseWhatMemoryCannotHold) {
    for (const std::string &content : small_files()) {
        const Fault fault = refusal(content, 4 * sizeof(double) - 1);
        EXPECT_EQ(fault.kind, FAULT_RESOURCE);
        EXPECT_THAT(fault.message, HasSubstr("memory"));
    }
}

TEST_F(Formats, AnswerRandomDamageWithAnArrayOrOneLine) {
    std::mt19937 random(1);
    for (const std::string &content : small_files()) {
        for (int trial = 0; trial < 2000; trial++) {
            std::string damaged = content;
            for (int k = 0; k <= trial % 3; k++) {
                const char byte = trial % 2 ? char(random()) : content[random() % content.size()];
                damaged.replace(random() % damaged.size(), trial % 5 > 0, 1, byte);
            }
            OwnedArray array;
            Fault fault;
            if (read_through_pipe(damaged, array, fault)) {
                EXPECT_FALSE(array.by_rows().empty());
            } else {
                EXPECT_THAT(fault.message, testing::Not(HasSubstr("\n")));
            }
        }
    }
}

TEST_F(Formats, SayWhyAFileIsNotRead) {
    expect_refused("", "the file is empty");
    expect_refused("\1\2\3", "no known format; expected a text table, .npy, .npz, .png");
    expect_refused("Dear reader", "holds no table of numbers");
    expect_refused("BZh9....", "bzip2; unpack it first");

    OwnedArray array;
    Fault fault;
    ASSERT_FALSE(format_read("two\nlines", INT64_MAX, &array, &fault));
    EXPECT_STREQ(fault.message, "two?lines: cannot read: No such file or directory");
    ASSERT_FALSE(format_read(".", INT64_MAX, &array, &fault));
    EXPECT_STREQ(fault.message, ".: cannot read: Is a directory");
}

TEST_F(Formats, KeepRandomDoublesExactly) {
    std::mt19937 random(2);
    std::uniform_real_distribution<double> mantissa(-1, 1);
    for (int trial = 0; trial < 20; trial++) {
        const Shape shape = {int64_t(1 + random() % 40), int64_t(1 + random() % 40)};
        Values values(shape[0] * shape[1]);
        for (double &value : values) {
            value = std::ldexp(mantissa(random), int(random() % 2090) - 1070);
        }
        const OwnedArray original(shape, values, trial % 2 == 1);
        for (const char *name : {"x.npy", "x.MTX", "x.csv"}) {
            const OwnedArray copy = load(save(name, original));
            EXPECT_EQ(copy.extents(), shape);
            EXPECT_EQ(copy.by_rows(), original.by_rows());
        }
    }
}

} // namespace
