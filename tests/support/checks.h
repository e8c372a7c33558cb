// The library's own checks of back-end operations, as test parameters.
#ifndef PDFLOW_TESTS_SUPPORT_CHECKS_H
#define PDFLOW_TESTS_SUPPORT_CHECKS_H

#include "backend.h"

extern "C" {
#include "selftest/checks.h"
}

#include <gtest/gtest.h>

class CheckTest : public testing::TestWithParam<int> {
  public:
    static std::string name_of(const testing::TestParamInfo<int> &info) {
        return CHECKS[info.param].name;
    }

  protected:
    static void expect_passes(Backend *backend) {
        int64_t size = 0;
        const CheckResult verdict = check_all_sizes(backend, &CHECKS[GetParam()], &size);
        EXPECT_EQ(backend->error, PDFLOW_OK) << backend->message;
        EXPECT_LE(verdict.error, 1) << verdict.what << " at size " << size;
        CheckFunction *run = CHECKS[GetParam()].run;
        const bool is_absent = (run == check_grid_factor && !backend->grid_factor.create) ||
                               (run == check_sparse_factor && !backend->sparse_factor.analyse) ||
                               (run == check_sparse_ldl && !backend->sparse_ldl.analyse) ||
                               (run == check_dct && !backend->dct.create) ||
                               (run == check_blur_fft && !backend->restore.blur_fft.create) ||
                               (run == check_poisson && !backend->paper.poisson.create);
        EXPECT_EQ(verdict.comparisons == 0, is_absent);
    }
};

#endif
