#include "cli/term_problem.h"

#include "cli/columns.h"
#include "cli/system.h"

#include <inttypes.h>
#include <math.h>

/* The files that the flags name. An array without values stands for a number, or for no flag. */
typedef struct TermFiles {
    StoredMatrix of_kind[TERM_KIND_LIMIT]; /* Weights, or for the quadratic term maybe Q. */
    Array lower, upper;
    Grouping grouping;
} TermFiles;

typedef struct TermList {
    pdflow_term terms[TERM_KIND_LIMIT]; /* One of each kind, and one for --rho. */
    int64_t count;
} TermList;

static bool read_bounds(const Arguments *arguments, const char *path, int64_t columns,
                        Array *bounds, Fault *fault) {
    return path == NULL || (files_read_bounds(arguments, path, bounds, fault) &&
                            columns_check_shape(path, bounds, columns, fault));
}

static bool read_weights(const Arguments *arguments, pdflow_term_kind kind, int64_t columns,
                         StoredMatrix *file, Fault *fault) {
    const char *path = arguments->terms.of_kind[kind].path;
    const bool may_be_Q = kind == PDFLOW_TERM_QUADRATIC;
    Array *array = &file->array;
    if (path == NULL) {
        return true;
    }
    if (!(may_be_Q ? files_read_matrix(arguments, path, file, fault)
                   : files_read_finite(arguments, path, EXPECT_VECTOR, array, fault))) {
        return false;
    }
    if (!may_be_Q || array_is_vector(array)) {
        return columns_check_shape(path, array, columns, fault) &&
               (kind == PDFLOW_TERM_LINEAR || columns_check_weights(path, array, fault));
    }
    return (array->rank == 2 && array->shape[0] == columns && array->shape[1] == columns) ||
           REFUSE(fault, "%s: Q must be %" PRId64 " x %" PRId64 " to match A, but its shape is %s",
                  path, columns, columns, array_shape_text(array).text);
}

static bool read_files(const Arguments *arguments, int64_t columns, TermFiles *files,
                       Fault *fault) {
    const TermArguments *flags = &arguments->terms;
    bool ok = true;
    for (int kind = 0; ok && kind < TERM_KIND_LIMIT; kind++) {
        ok = read_weights(arguments, (pdflow_term_kind)kind, columns, &files->of_kind[kind], fault);
    }
    return ok && read_bounds(arguments, flags->lower.path, columns, &files->lower, fault) &&
           read_bounds(arguments, flags->upper.path, columns, &files->upper, fault) &&
           grouping_read(arguments, columns, &files->grouping, fault);
}

static void add_if(bool is_given, TermList *list, pdflow_term term) {
    if (is_given) {
        term.size = sizeof term;
        list->terms[list->count++] = term;
    }
}

static void add_flagged(TermList *list, const TermArguments *flags, const TermFiles *files,
                        pdflow_term_kind kind, unsigned takes) {
    const Array *file = &files->of_kind[kind].array;
    pdflow_term term = {.kind = kind, .weight = 1, .weights = file->values};
    *(takes & TAKES_DELTA    ? &term.delta
      : takes & TAKES_RADIUS ? &term.radius
                             : &term.weight) = flags->of_kind[kind].number;
    add_if(flags->of_kind[kind].is_given && array_is_vector(file), list, term); /* Q is no term. */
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
#define ADD_FLAGGED(kind, takes, ...) add_flagged(&list, flags, files, PDFLOW_TERM_##kind, takes);
    WEIGHTED_TERMS(ADD_FLAGGED)
    add_if(rho > 0, &list, (pdflow_term){.kind = PDFLOW_TERM_QUADRATIC, .weight = rho});
    SHAPED_TERMS(ADD_FLAGGED)
    add_if(grouping->groups != NULL, &list,
           (pdflow_term){.kind = PDFLOW_TERM_GROUP_L2,
                         .weight = 1,
                         .weights = grouping->weights.values,
                         .groups = grouping->groups});
    add_if(flags->lower.is_given || flags->upper.is_given || flags->is_nonnegative, &list,
           box(flags, files));
    SET_TERMS(ADD_FLAGGED)
    return list;
}

static bool minimise(Run *run, const System *system, const TermFiles *files, Fault *fault) {
    const TermArguments *flags = &run->arguments->terms;
    const TermList terms = list_terms(flags, files, run->rho);
    const pdflow_term ball = {sizeof ball, PDFLOW_TERM_BALL, .radius = flags->sigma};
    const pdflow_term squares = {sizeof squares, PDFLOW_TERM_QUADRATIC, .weight = 1};
    const StoredMatrix *quadratic = &files->of_kind[PDFLOW_TERM_QUADRATIC];
    const pdflow_matrix A = matrix_view(&system->A), Q = matrix_view(quadratic);
    const pdflow_smooth h = {.size = sizeof h, .kind = PDFLOW_SMOOTH_QUADRATIC, .M = &Q};
    const pdflow_problem problem = {
        .size = sizeof problem,
        .variables = A.columns,
        .A = &A,
        .b = system->b.values,
        .b_length = A.rows,
        .terms = terms.terms,
        .term_count = terms.count,
        .row_terms = flags->is_least_squares ? &squares : &ball,
        .row_term_count = flags->is_least_squares || flags->sigma > 0,
        .h = array_is_vector(&quadratic->array) ? NULL : &h,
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
    for (int kind = 0; kind < TERM_KIND_LIMIT; kind++) {
        matrix_free(&files.of_kind[kind]);
    }
    array_free(&files.lower);
    array_free(&files.upper);
    grouping_free(&files.grouping);
    system_free(&system);
    return ok;
}
