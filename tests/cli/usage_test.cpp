// The command line itself.
#include "cli/program_test.h"

#include <pdflow/pdflow.h>

namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using Usage = ProgramTest;

TEST_F(Usage, HelpListsEachCommandsOwnFlags) {
    EXPECT_THAT(run_expecting(0, "--help").out,
                AllOf(HasSubstr("l1 A B"), HasSubstr("denoise IMAGE"), HasSubstr("info")));
    EXPECT_THAT(run_expecting(0, "l1 --help").out,
                AllOf(HasSubstr("auto|im-pd|semi-pdpg"), Not(HasSubstr("--weight W"))));
    EXPECT_THAT(run_expecting(0, "solve --help").out,
                AllOf(HasSubstr("solve MODEL | A B"), HasSubstr("--least-squares")));
    EXPECT_THAT(run_expecting(0, "help denoise").out, HasSubstr("--weight W"));
}

TEST_F(Usage, VersionAndInfo) {
    EXPECT_EQ(run_expecting(0, "--version").out, "pdflow " PDFLOW_VERSION "\n");
    EXPECT_EQ(run_expecting(0, "l1 --version").out, "pdflow " PDFLOW_VERSION "\n");
    EXPECT_THAT(run_expecting(0, "info").out, AllOf(HasSubstr("SIMD"), HasSubstr("BLAS kernel")));
    const Outcome info = run_expecting(0, "info --json");
    EXPECT_EQ(info.json("version"), "\"" PDFLOW_VERSION "\"");
    EXPECT_GT(info.number("memory_bytes"), 0);
}

TEST_F(Usage, FlagsGoAnywhereInEitherSpelling) {
    std::filesystem::rename("b.npy", "-b.npy");
    const Outcome outcome =
        run_expecting(0, "l1 --rho=4 A.npy --threads 1 --max-iterations=1e3 --json -- -b.npy");
    EXPECT_EQ(outcome.json("rho"), "4");
    EXPECT_EQ(outcome.json("threads"), "1");
}

TEST_F(Usage, RefusesMalformedCommandLines) {
    expect_error(2, "", "no command");
    expect_error(2, "lasso", "unknown command 'lasso'");
    expect_error(2, "l1 A.npy", "B is missing");
    expect_error(2, "l1 A.npy b.npy x.npy", "unexpected argument 'x.npy'");
    expect_error(2, "l1 A.npy b.npy --weight 1", "unknown flag '--weight'");
    expect_error(2, "l1 A.npy b.npy --rho", "--rho needs a value");
    expect_error(2, "l1 A.npy b.npy -o --json", "--output needs a value");
    expect_error(2, "l1 A.npy b.npy --json=1", "--json takes no value");
    expect_error(2, "l1 A.npy b.npy --method fast", "auto|im-pd|semi-pdpg");
    expect_error(2, "denoise step.npy --rho 1 --weight 1", "not both");
}

TEST_F(Usage, RefusesNumbersOutOfRange) {
    for (const std::string flag : {"--tol", "--threads", "--max-iterations", "--time-limit"}) {
        for (const char *value : {"0", "-1", "nan", "inf", "1e-999", "1x", "1,5"}) {
            expect_error(2, "l1 A.npy b.npy " + flag + " " + value, flag + " must be");
        }
    }
    expect_error(2, "l1 A.npy b.npy --threads 1.5", "whole number");
    expect_error(2, "l1 A.npy b.npy --threads 4294967297", "whole number");
    expect_error(2, "l1 A.npy b.npy --rho -1", "--rho must be zero or a positive number, not '-1'");
    expect_error(2, "denoise step.npy --rho 0", "--rho must be a positive number");
    expect_error(2, "denoise step.npy --weight -1", "--weight must be");
}

TEST_F(Usage, PassesOnTheLibrarysRefusals) {
    expect_error(2, "denoise step.npy --rho 5 --method semi-pdpg -o u.npy", "semi-pdpg");
}

TEST_F(Usage, WithoutAGpuCudaNamesWhatIsMissing) {
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    if (pdflow_get_gpu_info(0, &gpu) == PDFLOW_OK) {
        GTEST_SKIP() << "this machine has a GPU";
    }
    EXPECT_THAT(gpu.message, testing::ContainsRegex("driver|CUDA"));
    EXPECT_THAT(run_expecting(0, "info").out, testing::HasSubstr(gpu.message));
    EXPECT_THAT(run_expecting(0, "info --json").out, testing::HasSubstr("\"gpus\": []}"));
    expect_error(4, "l1 A.npy b.npy --device cuda -o x.npy", gpu.message);
    expect_error(4, "denoise step.npy --rho 5 --device cuda -o u.npy", gpu.message);
    expect_error(4, "selftest --device cuda", gpu.message);
}

TEST_F(Usage, TheSelfTestPrintsATableOrJson) {
    const std::string table = run_expecting(0, "selftest --device cpu").out;
    EXPECT_THAT(table,
                testing::ContainsRegex("BLAS kernel.*[|] tv_warm_up +[|] ok .*passed on cpu"));
    const std::string json = run_expecting(0, "selftest --json").out;
    EXPECT_THAT(json,
                testing::MatchesRegex("[{]\"checks\": [[][{].*[}]], \"passed\": true, .*[}]\n"));
}

} // namespace
