/* pdflow solve: general problems. */
#include "cli/model_problem.h"

static ExitCode execute(const Arguments *arguments) {
    return run_execute(arguments, model_problem_solve, false);
}

const Command SOLVE_COMMAND = {
    .name = "solve",
    .operands = {"MODEL"},
    .flag_groups = FLAGS_SOLVE | FLAGS_SOLVER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "solve a linear, quadratic or other convex program",
    .description = "MODEL is a linear or quadratic program in an MPS or QPS file.\n"
                   "\n"
                   "Example: pdflow solve model.mps.gz -o x.csv\n",
    .execute = execute,
};
