/* pdflow solve: general problems, from a model or from A, b and flags. */
#include "cli/model_problem.h"
#include "cli/term_problem.h"

static ExitCode execute(const Arguments *arguments) {
    const bool has_model = arguments->operands[1] == NULL;
    Fault fault;
    if (has_model && arguments->terms.first_flag != NULL) {
        fault_set(&fault, FAULT_INPUT, "%s goes with the two files A and B, not with a MODEL",
                  arguments->terms.first_flag);
        return console_fail(&fault);
    }
    if (!has_model && arguments->relaxes) {
        fault_set(&fault, FAULT_INPUT, "--relax goes with a MODEL, not with the two files A and B");
        return console_fail(&fault);
    }
    return run_execute(arguments, has_model ? model_problem_solve : term_problem_solve, false);
}

const Command SOLVE_COMMAND = {
    .name = "solve",
    .operands = {"A", "B"},
    .lone_operand = "MODEL",
    .flag_groups =
        FLAGS_SOLVE | FLAGS_TERMS | FLAGS_DUAL | FLAGS_SOLVER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "solve a linear, quadratic or other convex program",
    .description = "MODEL is a linear or quadratic program in an MPS or QPS file, maybe gzipped.\n"
                   "Results in .csv or .json carry its names. With a matrix A and a vector B\n"
                   "instead, minimise the sum of the terms below subject to Ax = b.\n"
                   "\n"
                   "Examples: pdflow solve model.mps.gz -o x.csv --dual y.csv\n"
                   "          pdflow solve A.mtx b.npy --linear c.npy --lower 0 -o x.npy\n",
    .execute = execute,
};
