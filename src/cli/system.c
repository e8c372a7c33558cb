#include "cli/system.h"

#include <inttypes.h>

enum { OPERAND_A, OPERAND_B };

static bool check_shapes(const char *const *paths, const Array *A, const Array *b, Fault *fault) {
    if (A->rank != 2) {
        return REFUSE(fault, "%s: A must be a matrix, but its shape is %s", paths[OPERAND_A],
                      array_shape_text(A).text);
    }
    if (!array_is_vector(b)) {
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

bool system_read(const Arguments *arguments, System *system, Fault *fault) {
    const char *const *paths = arguments->operands;
    const bool has_A =
        arguments->options.method == PDFLOW_METHOD_ALB /* It needs a dense one. */
            ? files_read_finite(arguments, paths[OPERAND_A], EXPECT_MATRIX, &system->A.array, fault)
            : files_read_matrix(arguments, paths[OPERAND_A], &system->A, fault);
    return has_A &&
           files_read_finite(arguments, paths[OPERAND_B], EXPECT_VECTOR, &system->b, fault) &&
           check_shapes(paths, &system->A.array, &system->b, fault);
}

void system_free(System *system) {
    matrix_free(&system->A);
    array_free(&system->b);
}
