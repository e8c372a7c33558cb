// How every solving command delivers: reports, progress, files and interrupts.
#include "cli/program_test.h"

extern "C" {
#include "cli/json.h"
}

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>

namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;

bool has_nameless_files() {
    const int descriptor = open(".", O_TMPFILE | O_WRONLY, 0600);
    return descriptor >= 0 && close(descriptor) == 0;
}

class Results : public ProgramTest {
  protected:
    // A solve that outlasts any test.
    static std::string long_solve() {
        put("noisy.npy", npy_doubles("200, 200", noisy_disc(200, 0.1)));
        return "denoise noisy.npy --rho 2 --tol 1e-15 -o u.npy --json";
    }
};

TEST_F(Results, JsonIsOneObjectWithTheDocumentedKeys) {
    const Outcome outcome = run_expecting(0, "l1 A.npy b.npy --device cpu --json --quiet");
    const std::string member = R"("[a-z_]+": (null|true|false|"[A-Za-z_ .-]+"|-?[0-9][0-9.e+-]*))";
    EXPECT_THAT(outcome.out, testing::MatchesRegex("[{](" + member + ", )*" + member + "[}]\n"));
    EXPECT_EQ(outcome.json("status"), "\"solved\"");
    EXPECT_EQ(outcome.json("device"), "\"cpu\"");
    EXPECT_EQ(outcome.json("method"), "\"auto\"");
    EXPECT_EQ(outcome.json("rms_error_bound"), "null");
    EXPECT_EQ(outcome.json("gap_is_proven"), "true");
    for (const char *key : {"objective", "kkt_residual", "row_violation", "duality_gap",
                            "relative_gap", "rho", "threads", "warmup_iterations", "iterations",
                            "newton_steps", "cg_iterations", "seconds"}) {
        EXPECT_GE(outcome.number(key), 0) << key;
    }
}

TEST_F(Results, JsonEscapesTextAndKeepsEveryDigit) {
    FILE *stream = fopen("json", "w");
    Json json = json_begin(stream);
    json_string(&json, "text", "a\"b\\c\n");
    json_number(&json, "short", 0.1);
    json_number(&json, "long", 0.1 + 0.2);
    json_number(&json, "nan", NAN);
    json_end(&json);
    fclose(stream);
    EXPECT_EQ(content_of("json"), R"({"text": "a\"b\\c\u000a", "short": 0.1, )"
                                  R"("long": 0.30000000000000004, "nan": null})"
                                  "\n");
}

TEST_F(Results, TheSummaryGoesToStdoutAndProgressOnlyWhereAsked) {
    const Outcome normal = run_expecting(0, "denoise step.npy --rho 5");
    EXPECT_THAT(normal.out, AllOf(HasSubstr("solved"), HasSubstr("duality gap"), HasSubstr("RMS"),
                                  HasSubstr("Newton")));
    EXPECT_EQ(normal.err, "");
    const Outcome quiet = run_expecting(0, "denoise step.npy --quiet");
    EXPECT_EQ(quiet.out + quiet.err, "");
    EXPECT_THAT(run_expecting(0, "l1 A.npy b.npy --verbose").err, HasSubstr("residual"));
}

TEST_F(Results, OutputsAreCheckedBeforeAnythingIsRead) {
    expect_error(2, "l1 none none -o missing/x.npy", "missing/x.npy: cannot write");
    expect_error(2, "l1 none none -o x.npy --dual y.txt", "y.txt: the extension");
    expect_error(2, "l1 none none -o x.png", "x.png: PNG holds pictures");
    expect_error(2, "denoise none --dual y.png", "y.png: PNG holds pictures");
    expect_error(2, "l1 none none -o x.npy --dual ./x.npy", "the same file");
}

TEST_F(Results, AResultOnStdoutIsAloneThere) {
    std::filesystem::create_symlink("/dev/stdout", "out");
    const Outcome outcome = run_expecting(0, "l1 A.npy b.npy -o out");
    EXPECT_THAT(outcome.err, HasSubstr("solved"));
    expect_near(put("x.npy", outcome.out), {0, 0, 1});
    EXPECT_EQ(outcome.out.size(), 128 + 3 * sizeof(double));
    EXPECT_THAT(run_expecting(2, "l1 A.npy b.npy -o out --json").err, HasSubstr("cannot both"));
}

TEST_F(Results, CanBeThrownAway) {
    EXPECT_EQ(
        Process("l1 A.npy b.npy -o /dev/null --dual /dev/null --json", "/dev/null").finish().code,
        0);
}

TEST_F(Results, AnyFailedWriteLeavesAllFilesAsTheyWere) {
    if (!std::filesystem::is_character_file("/dev/full")) {
        GTEST_SKIP() << "there is no /dev/full";
    }
    put("x.npy", "old");
    const Names before = listing();
    expect_error(2, "l1 A.npy b.npy -o x.npy --dual /dev/full",
                 "/dev/full: cannot write: No space");
    for (const char *words : {"l1 A.npy b.npy -o x.npy --json", "info", "--help"}) {
        const Outcome outcome = Process(words, "/dev/full").finish();
        EXPECT_EQ(outcome.code, 2);
        EXPECT_THAT(outcome.err, HasSubstr("standard output: cannot write: No space"));
    }
    EXPECT_EQ(content_of("x.npy"), "old");
    EXPECT_EQ(listing(), before);
}

TEST_F(Results, TheTimeLimitKeepsTheBestIterate) {
    EXPECT_EQ(run_expecting(1, long_solve() + " --time-limit 0.01").json("status"),
              "\"time_limit\"");
    EXPECT_EQ(load("u.npy").extents(), (Shape{200, 200}));
}

TEST_F(Results, CtrlCOnATerminalErasesTheProgressAndKeepsTheBestIterate) {
    Process process(long_solve(), nullptr, true);
    ASSERT_TRUE(process.await_on_stderr("residual"));
    process.send(SIGINT);
    const Outcome outcome = process.finish();
    EXPECT_EQ(outcome.code, 130);
    EXPECT_EQ(outcome.json("status"), "\"interrupted\"");
    EXPECT_THAT(outcome.err, HasSubstr("\r\033[Kpdflow: not solved: interrupted"));
    EXPECT_EQ(load("u.npy").extents(), (Shape{200, 200}));
}

TEST_F(Results, CtrlCWhileReadingEndsAtOnce) {
    ASSERT_EQ(mkfifo("slow", 0600), 0);
    const Names before = listing();
    Process process("l1 slow b.npy -o x.npy");
    const int writer = open("slow", O_WRONLY); // Returns once the program is reading.
    process.send(SIGINT);
    const Outcome outcome = process.finish();
    close(writer);
    EXPECT_EQ(outcome.code, 130);
    EXPECT_THAT(outcome.err, EndsWith("interrupted\n"));
    EXPECT_EQ(listing(), before);
}

TEST_F(Results, ASignalWhileWritingLeavesNoTrace) {
    ASSERT_EQ(mkfifo("unread", 0600), 0);
    put("noisy.npy", npy_doubles("200, 200", noisy_disc(200, 0.1)));
    put("u.npy", "old");
    const Names before = listing();
    for (const auto &[signal, code] :
         {std::pair(SIGTERM, -SIGTERM), std::pair(SIGINT, 130), std::pair(SIGKILL, -SIGKILL)}) {
        // The program stages u.npy, then opens the pipe, and fills it with a part of the dual.
        Process process("denoise noisy.npy --weight 0.01 -o u.npy --dual unread");
        const int reader = open("unread", O_RDONLY);
        while (!process.has_ended()) {
            process.send(signal);
            usleep(20000);
        }
        close(reader);
        EXPECT_EQ(process.finish().code, code);
        if (signal != SIGKILL || has_nameless_files()) {
            EXPECT_EQ(listing(), before);
        }
        EXPECT_EQ(content_of("u.npy"), "old");
    }
}

TEST_F(Results, TheHistoryEndsAtTheReportedResidual) {
    put("noisy.npy", npy_doubles("40, 40", noisy_disc(40, 0.1)));
    const Outcome outcome = run_expecting(0, "denoise noisy.npy --rho 9 --history h.csv --json");
    EXPECT_THAT(content_of("h.csv"),
                testing::StartsWith("seconds,warmup_iterations,iterations,newton_steps,"
                                    "cg_iterations,kkt_residual\n"));
    const Values seconds = load("h.csv:seconds").by_rows();
    const Values residuals = load("h.csv:kkt_residual").by_rows();
    ASSERT_GT(seconds.size(), 2);
    EXPECT_TRUE(std::is_sorted(seconds.begin(), seconds.end()));
    EXPECT_GT(residuals.front(), 10 * residuals.back());
    EXPECT_EQ(residuals.back(), outcome.number("kkt_residual"));
    expect_error(2, "l1 A.npy b.npy --history h.json", "use .csv");
}

} // namespace
