#include "io/file_test.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <random>

namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

class Outputs : public FileTest {
  protected:
    std::string refusal_of(const std::string &path) {
        EXPECT_FALSE(output_prepare(&output, path.c_str(), &fault)) << path;
        return fault.message;
    }

    bool collide(const char *a, const char *b) {
        Output other;
        EXPECT_TRUE(output_prepare(&output, a, &fault) && output_prepare(&other, b, &fault));
        return output_collides(&output, &other);
    }

    const OwnedArray array{{2}, {1, 2}};
    Output output = {};
    Fault fault = {};
};

TEST_F(Outputs, ReplaceTheTargetOnlyWhenCommitted) {
    put("x.npy", "old");
    ASSERT_TRUE(output_prepare(&output, "x.npy", &fault));
    EXPECT_EQ(listing(), Names{"x.npy"});

    ASSERT_TRUE(output_stage(&output, &array, &fault));
    output_discard(&output);
    EXPECT_EQ(listing(), Names{"x.npy"});

    ASSERT_TRUE(output_stage(&output, &array, &fault));
    EXPECT_EQ(content_of("x.npy"), "old");
    ASSERT_TRUE(output_commit(&output, &fault));
    EXPECT_EQ(load("x.npy").by_rows(), array.by_rows());
    EXPECT_EQ(listing(), Names{"x.npy"});
}

TEST_F(Outputs, KeepPermissionsAndRespectTheUmask) {
    fs::permissions(put("old.npy", "old"), fs::perms(0604));
    const mode_t previous = umask(027);
    EXPECT_EQ(fs::status(save("old.npy", array)).permissions(), fs::perms(0604));
    EXPECT_EQ(fs::status(save("new.npy", array)).permissions(), fs::perms(0640));
    umask(previous);
}

TEST_F(Outputs, FollowLinksEvenToFilesThatDoNotExistYet) {
    fs::create_directory("sub");
    fs::create_symlink("sub/second.npy", "first.npy");
    fs::create_symlink("real.npy", "sub/second.npy");
    save("first.npy", array);
    save("first.npy", array);
    EXPECT_TRUE(fs::is_symlink("first.npy") && fs::is_symlink("sub/second.npy"));
    EXPECT_EQ(load("sub/real.npy").by_rows(), array.by_rows());
}

TEST_F(Outputs, TakeTheLongestName) {
    EXPECT_EQ(load(save(std::string(NAME_MAX - 4, 'x') + ".npy", array)).by_rows(),
              array.by_rows());
}

TEST_F(Outputs, WriteIntoAPipeWithoutReplacingIt) {
    ASSERT_EQ(mkfifo("pipe", 0600), 0);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    save("pipe", array);
    std::string received(1000, '\0');
    received.resize(read(reader, received.data(), received.size()));
    close(reader);
    EXPECT_TRUE(fs::is_fifo("pipe"));
    EXPECT_EQ(parse(received).by_rows(), array.by_rows());
}

TEST_F(Outputs, RefuseUnusablePaths) {
    fs::create_directory("folder.npy");
    fs::create_symlink("loop.npy", "loop.npy");
    const Names before = listing();
    EXPECT_EQ(refusal_of("none/x.npy"), "none/x.npy: cannot write: No such file or directory");
    EXPECT_THAT(refusal_of("folder.npy"), HasSubstr("directory"));
    EXPECT_THAT(refusal_of("loop.npy"), HasSubstr("symbolic links"));
    EXPECT_THAT(refusal_of("x.txt"), HasSubstr("extension"));
    EXPECT_THAT(refusal_of("folder.npy/x"), HasSubstr("extension"));
    EXPECT_THAT(refusal_of(std::string(5000, 'x') + ".npy"), HasSubstr("too long"));
    EXPECT_EQ(listing(), before);
}

TEST_F(Outputs, RefuseAReadOnlyFile) {
    if (geteuid() == 0) {
        GTEST_SKIP() << "root may write any file";
    }
    fs::permissions(put("x.npy", "old"), fs::perms::owner_read);
    EXPECT_THAT(refusal_of("x.npy"), HasSubstr("Permission denied"));
}

TEST_F(Outputs, RefuseShapesThatTheFormatCannotHold) {
    const OwnedArray deep({1, 1, 5}, Values(5));
    for (const char *name : {"x.mtx", "x.png"}) {
        EXPECT_FALSE(output_save(name, &deep, &fault));
        EXPECT_THAT(fault.message, HasSubstr("cannot hold a 1 x 1 x 5 array"));
    }
    EXPECT_EQ(listing(), Names{});
}

TEST_F(Outputs, CollideUnderAnyName) {
    fs::create_symlink("x.npy", "link.npy");
    EXPECT_TRUE(collide("x.npy", "./x.npy"));
    EXPECT_TRUE(collide("x.npy", "link.npy"));
    EXPECT_FALSE(collide("x.npy", "y.npy"));
    fs::create_hard_link(put("x.npy", "old"), "y.npy");
    EXPECT_TRUE(collide("x.npy", "y.npy"));
}

TEST_F(Outputs, LeaveTheOldFileWhenSpaceRunsOut) {
    Values noise(40000);
    std::mt19937 random(3);
    std::generate(noise.begin(), noise.end(), [&] { return double(random()) / 0x1p32; });
    const OwnedArray large({200, 200}, noise);

    rlimit original;
    ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &original), 0);
    const rlimit small = {10000, original.rlim_max};
    const auto handler = signal(SIGXFSZ, SIG_IGN);
    for (const char *name : {"x.npy", "x.mtx", "x.png"}) {
        put(name, "old");
        setrlimit(RLIMIT_FSIZE, &small);
        const bool ok = output_save(name, &large, &fault);
        setrlimit(RLIMIT_FSIZE, &original);
        EXPECT_FALSE(ok);
        EXPECT_EQ(fault.message, name + std::string(": cannot write: File too large"));
        EXPECT_EQ(content_of(name), "old");
    }
    signal(SIGXFSZ, handler);
    EXPECT_EQ(listing(), (Names{"x.npy", "x.mtx", "x.png"}));
}

} // namespace
