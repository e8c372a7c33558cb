/* pdflow l1: sparse recovery. */
#include "cli/run.h"

#include <inttypes.h>

enum { OPERAND_A, OPERAND_B };

static bool check_shapes(const Run *run, const Array *A, const Array *b, Fault *fault) {
    const char *const *paths = run->arguments->operands;
    if (A->rank != 2) {
        return REFUSE(fault, "%s: A must be a matrix, but its shape is %s", paths[OPERAND_A],
                      array_shape_text(A).text);
    }
    if (b->rank > 2 || (array_extent(b, 0) > 1 && array_extent(b, 1) > 1)) {
        return REFUSE(fault, "%s: b must be a vector, but its shape is %s", paths[OPERAND_B],
                      array_shape_text(b).text);
    }
    if (array_count(b) != A->shape[0]) {
        return REFUSE(fault, "sizes disagree: A (%s) is %s, but b (%s) has %" PRId64 " values%s",
                      paths[OPERAND_A], array_shape_text(A).text, paths[OPERAND_B], array_count(b),
                      array_count(b) == A->shape[1] ? "; is A transposed?" : "");
    }
    return true;
}

static bool solve(Run *run, Fault *fault) {
    Array *A = &run->inputs[OPERAND_A];
    Array *b = &run->inputs[OPERAND_B];
    if (!run_read(run, OPERAND_A, A, fault) || !run_read(run, OPERAND_B, b, fault) ||
        !check_shapes(run, A, b, fault)) {
        return false;
    }

    Array *x = &run->results[SOLUTION];
    Array *lambda = &run->results[DUAL];
    *x = (Array){.rank = 1, .shape = {A->shape[1]}};
    *lambda = (Array){.rank = 1, .shape = {A->shape[0]}};
    if (!run_begin_solve(run, fault)) {
        return false;
    }

    const pdflow_matrix matrix = {
        .size = sizeof matrix,
        .rows = A->shape[0],
        .columns = A->shape[1],
        .values = A->values,
        .layout = A->column_major ? PDFLOW_COLUMN_MAJOR : PDFLOW_ROW_MAJOR,
    };
    const pdflow_l1_problem problem = {
        .size = sizeof problem,
        .A = &matrix,
        .b = b->values,
        .b_length = array_count(b),
        .rho = run->rho,
    };
    const pdflow_error error =
        pdflow_l1(&problem, &run->options, x->values, lambda->values, &run->report);
    return run_end_solve(run, error, fault);
}

static ExitCode execute(const Arguments *arguments) {
    return run_execute(arguments, solve, false);
}

const Command L1_COMMAND = {
    .name = "l1",
    .operands = {"A", "B"},
    .flag_groups = FLAGS_L1 | FLAGS_SOLVER | FLAGS_PAPER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "find a sparse x with Ax = b",
    .description = "Sparse recovery: minimise |x|_1 + R/2 |x|^2 subject to Ax = b.\n"
                   "A holds a matrix and B a vector, as .npy or Matrix Market (.mtx).\n"
                   "\n"
                   "Example: pdflow l1 A.npy b.npy -o x.npy\n",
    .execute = execute,
};
