// A fixture that repeats a test for methods and linear solvers.
#ifndef PDFLOW_TESTS_SUPPORT_SOLVER_CHOICES_H
#define PDFLOW_TESTS_SUPPORT_SOLVER_CHOICES_H

#include "support/device.h"

#include <gtest/gtest.h>

#include <algorithm>

using SolverChoice = std::tuple<pdflow_method, pdflow_linear_solver>;

class SolverChoiceTest : public testing::TestWithParam<SolverChoice> {
  public:
    static std::string name_of(const testing::TestParamInfo<SolverChoice> &info) {
        const char *const solvers[] = {"", "_direct", "_pcg"};
        std::string name = pdflow_method_name(std::get<0>(info.param));
        std::replace(name.begin(), name.end(), '-', '_');
        return name + solvers[std::get<1>(info.param)];
    }

  protected:
    SolverChoiceTest() {
        std::tie(options.method, options.linear_solver) = GetParam();
        // With the paper's 5000, a printed method takes minutes to give up on a hopeless case.
        settings.max_cg_iterations = 16;
        options.settings = &settings;
    }

    pdflow_settings settings = PDFLOW_INIT(pdflow_settings);
    pdflow_options options = default_options();
};

#endif
