#include "cli/model_problem.h"

#include "cli/files.h"
#include "io/models/mps.h"

#include <inttypes.h>

/* Subtracting keeps a zero from turning into -0. */
static void negate(int64_t count, double *values) {
    for (int64_t k = 0; k < count; k++) {
        values[k] = 0 - values[k];
    }
}

static bool read_model(const Arguments *arguments, Model *model, Fault *fault) {
    const char *path = arguments->operands[0];
    if (!mps_read(path, model, fault)) {
        return false;
    }
    if (model->first_integer_line > 0 && !arguments->relaxes) {
        return REFUSE(fault,
                      "%s: line %" PRId64 ": '%.80s' is an integer variable; --relax solves the "
                      "model with continuous ones",
                      path, model->first_integer_line, model->columns.names[model->first_integer]);
    }
    if (model->first_unused_set_line > 0) {
        console_note(arguments->verbosity,
                     "line %" PRId64 " starts a further set; only the first of a section is used",
                     model->first_unused_set_line);
    }
    return true;
}

static bool minimise(Run *run, const Model *model, Fault *fault) {
    const int64_t rows = model->rows.count;
    const int64_t columns = model->columns.count;
    const pdflow_matrix A = matrix_of_triplets(rows, columns, &model->A);
    const pdflow_matrix Q = matrix_of_triplets(columns, columns, &model->Q);
    const pdflow_smooth h = {.size = sizeof h, .kind = PDFLOW_SMOOTH_QUADRATIC, .M = &Q};
    const pdflow_term terms[] = {
        {.size = sizeof *terms, .kind = PDFLOW_TERM_LINEAR, .weights = model->cost},
        {.size = sizeof *terms,
         .kind = PDFLOW_TERM_BOX,
         .lowers = model->lower,
         .uppers = model->upper},
    };
    const pdflow_term row_box = {.size = sizeof row_box,
                                 .kind = PDFLOW_TERM_BOX,
                                 .lowers = model->row_lower,
                                 .uppers = model->row_upper};
    pdflow_problem problem = {
        .size = sizeof problem,
        .variables = columns,
        .terms = terms,
        .term_count = sizeof terms / sizeof *terms,
        .h = model->Q.count > 0 ? &h : NULL,
        .constant = model->constant,
    };
    if (rows > 0) {
        problem.A = &A;
        problem.b = model->b;
        problem.b_length = rows;
        problem.row_terms = &row_box;
        problem.row_term_count = 1;
    }
    return run_solve_problem(run, &problem, fault);
}

static bool maximise(Run *run, Model *model, Fault *fault) {
    negate(1, &model->constant);
    negate(model->columns.count, model->cost);
    negate(model->Q.count, model->Q.values);
    if (!minimise(run, model, fault)) {
        return false;
    }
    negate(1, &run->report.objective);
    /* A certificate of infeasibility has nothing to do with the objective. */
    double *lambda = run->results[DUAL].values;
    if (lambda != NULL && run->report.status != PDFLOW_STATUS_INFEASIBLE) {
        negate(model->rows.count, lambda);
    }
    return true;
}

static void move_names(NameTable *names, Array *result) {
    result->names = *names;
    *names = (NameTable){0};
}

bool model_problem_solve(Run *run, Fault *fault) {
    Model model;
    const bool ok = read_model(run->arguments, &model, fault) &&
                    (model.maximises ? maximise(run, &model, fault) : minimise(run, &model, fault));
    move_names(&model.columns, &run->results[SOLUTION]);
    move_names(&model.rows, &run->results[DUAL]);
    model_free(&model);
    return ok;
}
