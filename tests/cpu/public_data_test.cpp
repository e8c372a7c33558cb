// Published problems and pictures, from the directory that PDFLOW_TEST_DATA names.
#include "io/file_test.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"

#include <fstream>

namespace {

class PublicData : public FileTest, public testing::WithParamInterface<const char *> {
  public:
    static std::string name_of(const testing::TestParamInfo<const char *> &info) {
        return info.param;
    }

  protected:
    void SetUp() override {
        FileTest::SetUp();
        if (sample_directory("").empty()) {
            GTEST_SKIP() << "PDFLOW_TEST_DATA is not set";
        }
    }

    const std::string name = GetParam();
};

using RealMatrix = PublicData;
using PaperPicture = PublicData;

TEST_P(RealMatrix, ReachesThePublishedOptimum) {
    const auto directory = sample_directory("l1");
    std::ifstream table(directory / "optima.tsv");
    for (std::string word; table >> word && word != name;) {
    }
    int64_t rows = 0, columns = 0;
    double optimum = 0;
    ASSERT_TRUE(table >> rows >> columns >> optimum);

    const L1Problem problem = {load(directory / (name + "_A.npy")).by_rows(),
                               load(directory / (name + "_b.npy")).by_rows()};
    pdflow_options options = default_options();
    for (const pdflow_method method :
         {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_IM_PD, PDFLOW_METHOD_SEMI_PDPG}) {
        options.method = method;
        EXPECT_NEAR(problem.objective(problem.solve_checked(options).x), optimum, 1e-5 * optimum);
    }
}

TEST_P(PaperPicture, ReachesAResidualOfOneInAMillion) {
    OwnedArray picture = load(sample_directory("images") / (name + ".png"));
    picture_normalise(&picture);
    const int64_t side = 96, corner = picture.shape[0] / 4;
    RofProblem crop = {side, side, 1, gaussian(side * side, 1, 0.1), 0};
    for (int64_t k = 0; k < side * side; k++) {
        crop.image[k] += picture.values[(corner + k / side) * picture.shape[1] + corner + k % side];
    }
    pdflow_options newton = default_options();
    newton.method = PDFLOW_METHOD_IM_PD;
    newton.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    for (const double rho : {2, 10, 20}) {
        crop.rho = rho;
        const RofAnswer first = crop.solve_checked(1e-6), second = crop.solve_checked(1e-6, newton);
        EXPECT_LE(norm(first.u - second.u) / side,
                  first.report.rms_error_bound + second.report.rms_error_bound);
    }
}

INSTANTIATE_TEST_SUITE_P(, RealMatrix,
                         testing::Values("colon", "leukemia", "gasoline", "image_block"),
                         PublicData::name_of);
INSTANTIATE_TEST_SUITE_P(, PaperPicture, testing::Values("barbara", "boat", "cameraman", "lena"),
                         PublicData::name_of);

} // namespace
