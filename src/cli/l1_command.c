/* pdflow l1: sparse recovery. */
#include "cli/columns.h"
#include "cli/path.h"
#include "cli/system.h"

static bool recover(Run *run, const System *system, const Grouping *grouping, Fault *fault) {
    const TermArguments *terms = &run->arguments->terms;
    const pdflow_matrix A = matrix_view(&system->A);
    const pdflow_l1_problem problem = {
        .size = sizeof problem,
        .A = &A,
        .b = system->b.values,
        .b_length = A.rows,
        .rho = run->rho,
        .sigma = terms->sigma,
        .lasso = terms->lasso,
        .groups = grouping->groups,
        .weights = grouping->weights.values,
        .weights_length = grouping->weights.values != NULL ? grouping->count : 0,
        .nonnegative = terms->is_nonnegative,
        .fit_intercept = terms->has_intercept,
    };
    if (path_is_wanted(&run->arguments->path)) {
        return path_follow(run, &problem, fault);
    }
    if (!run_begin_vector_solve(run, A.rows, A.columns, fault)) {
        return false;
    }
    const pdflow_error error = pdflow_l1(&problem, &run->options, run->results[SOLUTION].values,
                                         run->results[DUAL].values, &run->report);
    return run_end_solve(run, error, fault);
}

static bool check_flags(const Arguments *arguments, Fault *fault) {
    const TermArguments *terms = &arguments->terms;
    return path_check_flags(arguments, fault) &&
           (!terms->has_intercept || terms->lasso > 0 || path_is_wanted(&arguments->path) ||
            REFUSE(fault, "--intercept needs --lasso or --path"));
}

static bool solve(Run *run, Fault *fault) {
    System system = {0};
    Grouping grouping = {0};
    const bool ok = check_flags(run->arguments, fault) &&
                    system_read(run->arguments, &system, fault) &&
                    grouping_read(run->arguments, system.A.array.shape[1], &grouping, fault) &&
                    recover(run, &system, &grouping, fault);
    grouping_free(&grouping);
    system_free(&system);
    return ok;
}

static ExitCode execute(const Arguments *arguments) {
    return run_execute(arguments, solve, false);
}

const Command L1_COMMAND = {
    .name = "l1",
    .operands = {"A", "B"},
    .flag_groups = FLAGS_L1 | FLAGS_DUAL | FLAGS_SOLVER | FLAGS_PAPER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "find a sparse x with Ax = b",
    .description =
        "Sparse recovery: minimise |x|_1 + R/2 |x|^2 subject to Ax = b.\n"
        "A holds a matrix and B a vector, as .npy, .npz, .mat, Matrix Market or a table\n"
        "such as CSV. FILE:NAME picks a variable or a column, and FILE:-NAME all other\n"
        "columns. A large sparse matrix stays sparse.\n"
        "\n"
        "Example: pdflow l1 A.npy b.npy -o x.npy\n"
        "         pdflow l1 A.npy b.npy --path --intercept -o x.mtx --points points.csv\n",
    .execute = execute,
};
