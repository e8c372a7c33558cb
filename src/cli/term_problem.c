#include "cli/term_problem.h"

#include "cli/columns.h"
#include "cli/system.h"

#include <inttypes.h>
#include <math.h>

/* One for each line of list_terms. */
enum { MAX_TERMS = 10 };

/* The files that the flags name. An array without values stands for a number, or for no flag. */
typedef struct TermFiles {
    Array linear, l1, lower, upper;
    StoredMatrix quadratic; /* Weights, or Q. */
    Grouping grouping;
} TermFiles;

typedef struct TermList {
    pdflow_term terms[MAX_TERMS];
    int64_t count;
} TermList;

static bool read_values(const Arguments *arguments, const char *path, int64_t columns,
                        Array *values, Fault *fault) {
    return path == NULL || (files_read_finite(arguments, path, EXPECT_VECTOR, values, fault) &&
                            columns_check_shape(path, values, columns, fault));
}

static bool read_weights(const Arguments *arguments, const char *path, int64_t columns,
                         Array *weights, Fault *fault) {
    return path == NULL || (read_values(arguments, path, columns, weights, fault) &&
                            columns_check_weights(path, weights, fault));
}

static bool read_bounds(const Arguments *arguments, const char *path, int64_t columns,
                        Array *bounds, Fault *fault) {
    return path == NULL || (files_read_bounds(arguments, path, bounds, fault) &&
                            columns_check_shape(path, bounds, columns, fault));
}

static bool read_quadratic(const Arguments *arguments, const char *path, int64_t columns,
                           StoredMatrix *quadratic, Fault *fault) {
    const Array *array = &quadratic->array;
    if (path == NULL) {
        return true;
    }
    if (!files_read_matrix(arguments, path, quadratic, fault)) {
        return false;
    }
    if (array_is_vector(array)) {
        return columns_check_shape(path, array, columns, fault) &&
               columns_check_weights(path, array, fault);
    }
    return (array->rank == 2 && array->shape[0] == columns && array->shape[1] == columns) ||
           REFUSE(fault, "%s: Q must be %" PRId64 " x %" PRId64 " to match A, but its shape is %s",
                  path, columns, columns, array_shape_text(array).text);
}

static bool read_files(const Arguments *arguments, int64_t columns, TermFiles *files,
                       Fault *fault) {
    const TermArguments *flags = &arguments->terms;
    return read_values(arguments, flags->linear.path, columns, &files->linear, fault) &&
           read_quadratic(arguments, flags->quadratic.path, columns, &files->quadratic, fault) &&
           read_weights(arguments, flags->l1.path, columns, &files->l1, fault) &&
           read_bounds(arguments, flags->lower.path, columns, &files->lower, fault) &&
           read_bounds(arguments, flags->upper.path, columns, &files->upper, fault) &&
           grouping_read(arguments, columns, &files->grouping, fault);
}

static void free_files(TermFiles *files) {
    array_free(&files->linear);
    array_free(&files->l1);
    array_free(&files->lower);
    array_free(&files->upper);
    matrix_free(&files->quadratic);
    grouping_free(&files->grouping);
}

static bool has_Q(const TermFiles *files) {
    return !array_is_vector(&files->quadratic.array);
}

static void add_if(bool is_given, TermList *list, pdflow_term term) {
    if (is_given) {
        term.size = sizeof term;
        list->terms[list->count++] = term;
    }
}

static pdflow_term weighted(pdflow_term_kind kind, PerEntry flag, const Array *file) {
    return (pdflow_term){.kind = kind, .weight = flag.number, .weights = file->values};
}

static pdflow_term box(const TermArguments *flags, const TermFiles *files) {
    const double lowest = flags->is_nonnegative ? 0 : -INFINITY;
    return (pdflow_term){.kind = PDFLOW_TERM_BOX,
                         .lower = flags->lower.is_given ? flags->lower.number : lowest,
                         .upper = flags->upper.is_given ? flags->upper.number : INFINITY,
                         .lowers = files->lower.values,
                         .uppers = files->upper.values};
}

/* The library would refuse them too, but could not name the flags. */
static bool check_bounds(pdflow_term bounds, int64_t columns, Fault *fault) {
    const int64_t count = bounds.lowers != NULL || bounds.uppers != NULL ? columns : 1;
    for (int64_t j = 0; j < count; j++) {
        const double lower = bounds.lowers != NULL ? bounds.lowers[j] : bounds.lower;
        const double upper = bounds.uppers != NULL ? bounds.uppers[j] : bounds.upper;
        if (lower > upper || lower == INFINITY || upper == -INFINITY) {
            return REFUSE(fault,
                          "no value of x[%" PRId64 "] lies between --lower %.15g and --upper %.15g",
                          j, lower, upper);
        }
    }
    return true;
}

static TermList list_terms(const TermArguments *flags, const TermFiles *files, double rho) {
    const Grouping *grouping = &files->grouping;
    TermList list = {0};
    add_if(flags->linear.is_given, &list,
           weighted(PDFLOW_TERM_LINEAR, flags->linear, &files->linear));
    add_if(flags->quadratic.is_given && !has_Q(files), &list,
           weighted(PDFLOW_TERM_QUADRATIC, flags->quadratic, &files->quadratic.array));
    add_if(flags->l1.is_given, &list, weighted(PDFLOW_TERM_L1, flags->l1, &files->l1));
    add_if(rho > 0, &list, (pdflow_term){.kind = PDFLOW_TERM_QUADRATIC, .weight = rho});
    add_if(flags->huber_delta > 0, &list,
           (pdflow_term){.kind = PDFLOW_TERM_HUBER, .weight = 1, .delta = flags->huber_delta});
    add_if(grouping->groups != NULL, &list,
           (pdflow_term){.kind = PDFLOW_TERM_GROUP_L2,
                         .weight = 1,
                         .weights = grouping->weights.values,
                         .groups = grouping->groups});
    add_if(flags->lower.is_given || flags->upper.is_given || flags->is_nonnegative, &list,
           box(flags, files));
    add_if(flags->ball_radius > 0, &list,
           (pdflow_term){.kind = PDFLOW_TERM_BALL, .radius = flags->ball_radius});
    add_if(flags->has_cone, &list, (pdflow_term){.kind = PDFLOW_TERM_CONE});
    add_if(flags->simplex_sum > 0, &list,
           (pdflow_term){.kind = PDFLOW_TERM_SIMPLEX, .radius = flags->simplex_sum});
    return list;
}

static TermList list_row_terms(const TermArguments *flags) {
    TermList list = {0};
    add_if(flags->sigma > 0, &list,
           (pdflow_term){.kind = PDFLOW_TERM_BALL, .radius = flags->sigma});
    add_if(flags->is_least_squares, &list,
           (pdflow_term){.kind = PDFLOW_TERM_QUADRATIC, .weight = 1});
    return list;
}

static bool minimise(Run *run, const System *system, const TermFiles *files, Fault *fault) {
    const TermList terms = list_terms(&run->arguments->terms, files, run->rho);
    const TermList row_terms = list_row_terms(&run->arguments->terms);
    const pdflow_matrix A = matrix_view(&system->A);
    const pdflow_matrix Q = matrix_view(&files->quadratic);
    const pdflow_smooth h = {.size = sizeof h, .kind = PDFLOW_SMOOTH_QUADRATIC, .M = &Q};
    const pdflow_problem problem = {
        .size = sizeof problem,
        .variables = A.columns,
        .A = &A,
        .b = system->b.values,
        .b_length = A.rows,
        .terms = terms.terms,
        .term_count = terms.count,
        .row_terms = row_terms.terms,
        .row_term_count = row_terms.count,
        .h = has_Q(files) ? &h : NULL,
    };
    return run_solve_problem(run, &problem, fault);
}

static bool check_flags(const TermArguments *flags, Fault *fault) {
    if (flags->is_nonnegative && flags->lower.is_given) {
        return REFUSE(fault, "give --nonnegative or --lower, not both");
    }
    return flags->weights_path == NULL || flags->groups_path != NULL ||
           REFUSE(fault, "--weights needs --groups; --l1 takes a weight for each column");
}

bool term_problem_solve(Run *run, Fault *fault) {
    const TermArguments *flags = &run->arguments->terms;
    System system = {0};
    TermFiles files = {0};
    const bool ok = check_flags(flags, fault) && system_read(run->arguments, &system, fault) &&
                    read_files(run->arguments, system.A.array.shape[1], &files, fault) &&
                    check_bounds(box(flags, &files), system.A.array.shape[1], fault) &&
                    minimise(run, &system, &files, fault);
    free_files(&files);
    system_free(&system);
    return ok;
}
