// pdflow_l1_path
#include "support/description.h"
#include "support/regression_problem.h"

namespace {

struct PathPoint {
    double lasso;
    Values x;
    pdflow_report report;
};

struct Path {
    L1Variant problem;
    pdflow_path path = PDFLOW_INIT(pdflow_path);
    pdflow_options options = working_sets_only();
    size_t wanted = SIZE_MAX;

    std::vector<PathPoint> points;
    pdflow_report report = PDFLOW_INIT(pdflow_report);

    Path(L1Variant problem, int64_t count) : problem(std::move(problem)) {
        path.count = count;
        path.receive = receive;
    }

    static int receive(const pdflow_path_point *point, void *context) {
        Path &self = *static_cast<Path *>(context);
        EXPECT_EQ(point->index, self.points.size());
        EXPECT_TRUE(std::is_sorted(point->indices, point->indices + point->nonzeros));
        Values x(self.problem.A.columns);
        for (int64_t k = 0; k < point->nonzeros; k++) {
            EXPECT_NE(point->values[k], 0);
            x.at(point->indices[k]) = point->values[k];
        }
        self.points.push_back({point->lasso, x, *point->report});
        return self.points.size() == self.wanted;
    }

    pdflow_error run() {
        Description stored({problem.A, problem.b});
        const pdflow_l1_problem described = problem.describe(stored);
        path.context = this;
        points.clear();
        return pdflow_l1_path(&described, &path, &options, &report);
    }

    void expect_points_solved() const {
        for (const PathPoint &point : points) {
            SCOPED_TRACE(point.lasso);
            L1Variant single = problem;
            single.lasso = point.lasso;
            expect_lasso_solved(single, point.x, point.report);
        }
    }

    void run_checked() {
        ASSERT_EQ(run(), PDFLOW_OK) << report.message;
        EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED);
        ASSERT_EQ(points.size(), path.count ? path.count : 100);
        EXPECT_EQ(report.objective, points.back().report.objective);
        expect_points_solved();
    }

    void expect_refused(const std::string &cause) {
        EXPECT_EQ(run(), PDFLOW_ERROR_ARGUMENT) << cause;
        EXPECT_THAT(report.message, testing::HasSubstr(cause));
        EXPECT_TRUE(points.empty());
    }
};

TEST(Path, TheDefaultListForTheIdentity) {
    Path path(L1Variant(matrix_of(2, {1, 0, 0, 1})), 0);
    path.problem.b = {4, -1};
    path.run_checked();
    for (size_t k = 0; k < path.points.size(); k++) {
        const double lasso = 4 * std::pow(1e-3, double(k) / 99);
        EXPECT_NEAR(path.points[k].lasso, lasso, 1e-12);
        EXPECT_THAT(path.points[k].x, is_near({4 - lasso, std::fmin(lasso - 1, 0)}, 1e-9));
    }
}

TEST(Path, StartsWhereTheFirstEntryIsAboutToMove) {
    const pdflow_layout layouts[] = {PDFLOW_ROW_MAJOR, PDFLOW_COLUMN_MAJOR, PDFLOW_CSC};
    for (int variant = 0; variant < 16; variant++) {
        SCOPED_TRACE(variant);
        const TestMatrix A = variant % 5 < 2 ? gaussian_matrix(40, 9) : gaussian_matrix(12, 40);
        Path path(noisy_lasso(A.as(layouts[variant % 3]), 1, variant), 8);
        path.problem.fit_intercept = variant % 7 < 3;
        path.run_checked();
        EXPECT_EQ(norm(path.points.at(0).x), 0);
        EXPECT_TRUE(path.points.back().report.gap_is_proven);
        path.problem.lasso = 0.9999 * path.points[0].lasso;
        EXPECT_GT(norm(path.problem.solve().x), 0);
    }
}

// Most columns are screened out at most points, by carried bounds or in float32.
TEST(Path, ScreeningLosesNoColumn) {
    for (const pdflow_layout layout : {PDFLOW_ROW_MAJOR, PDFLOW_COLUMN_MAJOR, PDFLOW_CSC}) {
        Path path(noisy_lasso(gaussian_matrix(15, 300).as(layout), 1), 30);
        path.problem.fit_intercept = layout == PDFLOW_COLUMN_MAJOR;
        path.path.ratio = 0.03;
        path.run_checked();
    }
}

TEST(Path, ColumnsWithoutAWeightAreFittedFirst) {
    Path path(L1Variant(matrix_of(2, {1, 2, 1, 0})), 2);
    path.problem.b = {5, 1};
    path.problem.weights = {0, 1};
    path.path.ratio = 0.5;
    path.run_checked();
    EXPECT_NEAR(path.points.at(0).lasso, 4, 1e-6);
    EXPECT_THAT(path.points.at(0).x, is_near({3, 0}, 1e-5));
    EXPECT_THAT(path.points.at(1).x, is_near({2, 1}, 1e-5));
}

// The normal equations would lose the objective in the rounding of |b|^2.
TEST(Path, ATallFitThatIsNearlyExact) {
    const Values lassos = {1, 1e-3, 1e-6, 1e-8};
    Path path(L1Variant(gaussian_matrix(50, 8)), 4);
    path.path.lassos = lassos.data();
    path.run_checked();
}

TEST(Path, ImPdTakesEachPointToo) {
    const Values lassos = {0.5, 0.1};
    Path path(noisy_lasso(gaussian_matrix(5, 8), 1), 2);
    path.path.lassos = lassos.data();
    path.options = options_for(PDFLOW_METHOD_IM_PD);
    path.run_checked();
    EXPECT_EQ(path.points.at(1).lasso, 0.1);
}

TEST(Path, OneThatIsCutShortKeepsItsFinishedPoints) {
    Path path(noisy_lasso(gaussian_matrix(12, 40), 1), 20);
    path.wanted = 3;
    ASSERT_EQ(path.run(), PDFLOW_OK);
    EXPECT_EQ(path.report.status, PDFLOW_STATUS_INTERRUPTED);
    EXPECT_EQ(path.points.size(), 3);

    path.wanted = SIZE_MAX;
    path.options.max_iterations = 6;
    ASSERT_EQ(path.run(), PDFLOW_OK);
    EXPECT_EQ(path.report.status, PDFLOW_STATUS_ITERATION_LIMIT);
    ASSERT_THAT(path.points.size(), testing::AllOf(testing::Ge(2), testing::Le(6)));
    EXPECT_EQ(path.report.objective, path.points.back().report.objective);
    path.expect_points_solved();
}

void expect_path_refused(const std::string &cause, const Values &lassos,
                         void (*spoil)(Path &) = nullptr) {
    Path path(noisy_lasso(gaussian_matrix(3, 4), 1), int64_t(lassos.size()));
    path.path.lassos = lassos.empty() ? nullptr : lassos.data();
    if (spoil) {
        spoil(path);
    }
    path.expect_refused(cause);
}

TEST(Path, BadInputIsRefused) {
    expect_path_refused("must descend, but lassos[2] is 3 after 1", {2, 1, 3});
    expect_path_refused("must descend", {1, 1});
    expect_path_refused("lassos[1] must be positive", {1, 0});
    expect_path_refused("lassos[0] must be positive and finite", {NAN});
    expect_path_refused("its count is 0", {1}, [](Path &p) { p.path.count = 0; });
    expect_path_refused("its count is -1", {}, [](Path &p) { p.path.count = -1; });
    expect_path_refused("not both", {1}, [](Path &p) { p.path.ratio = 0.1; });
    expect_path_refused("between 0 and 1", {}, [](Path &p) { p.path.ratio = 1; });
    expect_path_refused("'receive'", {}, [](Path &p) { p.path.receive = nullptr; });
    expect_path_refused("no sigma", {}, [](Path &p) { p.problem.sigma = 1; });
    expect_path_refused("b has 4 entries", {}, [](Path &p) { p.problem.b.push_back(1); });
    expect_path_refused("2 weights for 4", {}, [](Path &p) { p.problem.weights = {1, 1}; });
    expect_path_refused("same at every weight", {}, [](Path &p) { p.problem.b = Values(3); });
    expect_path_refused("is NaN", {}, [](Path &p) { p.problem.A.entries[0].value = NAN; });
    expect_path_refused("needs the entries of A", {},
                        [](Path &p) { p.problem.A.layout = PDFLOW_MATRIX_FREE; });
}

} // namespace
