#include "cli/path.h"

#include "cli/files.h"
#include "io/list.h"

#include <math.h>
#include <string.h>

/* The library's default too. It is needed here to claim the memory of a dense result beforehand. */
enum { DEFAULT_COUNT = 100 };

bool path_check_flags(const Arguments *arguments, Fault *fault) {
    const PathArguments *path = &arguments->path;
    const char *shaping = path->count > 0 ? "--count" : path->ratio > 0 ? "--ratio" : NULL;
    if (!path_is_wanted(path)) {
        return (shaping == NULL && path->points_path == NULL) ||
               REFUSE(fault, "%s needs --path", shaping != NULL ? shaping : "--points");
    }
    if (arguments->terms.misfit_flag != NULL) {
        return REFUSE(fault, "a path takes no %s; --lassos lists its weights",
                      arguments->terms.misfit_flag);
    }
    if (path->lassos != NULL && shaping != NULL) {
        return REFUSE(fault, "give --lassos or %s, not both", shaping);
    }
    return (path->ratio < 1 || REFUSE(fault, "--ratio must be below 1, not %g", path->ratio)) &&
           (arguments->dual_path == NULL || REFUSE(fault, "a path has no --dual"));
}

static bool parse_list(const char *text, Array *lassos, Fault *fault) {
    *lassos = (Array){.rank = 1};
    for (const char *item = text;;) {
        char *end = NULL;
        const double lasso = strtod(item, &end);
        if (end == item || (*end != ',' && *end != '\0')) {
            return REFUSE(fault, "--lassos must be numbers between commas or a file, not '%s'",
                          text);
        }
        lassos->values = list_extend(lassos->values, lassos->shape[0], sizeof lasso);
        if (lassos->values == NULL) {
            return OUT_OF_MEMORY(fault);
        }
        lassos->values[lassos->shape[0]++] = lasso;
        if (*end == '\0') {
            return true;
        }
        item = end + 1;
    }
}

/* The library checks the values. */
static bool read_lassos(const Arguments *arguments, Array *lassos, Fault *fault) {
    const char *text = arguments->path.lassos;
    char *end = NULL;
    (void)strtod(text, &end);
    if (*end == ',' || *end == '\0') {
        return parse_list(text, lassos, fault);
    }
    return files_read_finite(arguments, text, EXPECT_VECTOR, lassos, fault) &&
           (array_is_vector(lassos) ||
            REFUSE(fault, "%s: the weights must be a vector, but their shape is %s", text,
                   array_shape_text(lassos).text));
}

typedef struct Receiver {
    Run *run;
    Fault *fault;
    bool has_failed;
} Receiver;

static bool store_column(Array *x, const pdflow_path_point *point, Fault *fault) {
    bool ok = true;
    if (x->is_sparse) {
        for (int64_t k = 0; ok && k < point->nonzeros; k++) {
            ok =
                triplets_add(&x->entries, point->indices[k], point->index, point->values[k], fault);
        }
    } else {
        double *column = x->values + point->index * x->shape[0];
        memset(column, 0, (size_t)x->shape[0] * sizeof *column);
        for (int64_t k = 0; k < point->nonzeros; k++) {
            column[point->indices[k]] = point->values[k];
        }
    }
    return ok;
}

static int receive(const pdflow_path_point *point, void *context) {
    Receiver *receiver = context;
    Run *run = receiver->run;
    receiver->has_failed = !points_add(&run->points, point, receiver->fault) ||
                           (run->arguments->solution_path != NULL &&
                            !store_column(&run->results[SOLUTION], point, receiver->fault));
    return receiver->has_failed;
}

static bool follow(Run *run, const pdflow_l1_problem *problem, pdflow_path path, Fault *fault) {
    const Format *format = run->outputs[SOLUTION].format;
    Array *x = &run->results[SOLUTION];
    *x = (Array){.rank = 2,
                 .shape = {problem->A->columns, path.count},
                 .column_major = true,
                 .is_sparse = format == NULL || format->holds_sparse};
    if (!run_begin_solve(run, fault)) {
        return false;
    }
    Receiver receiver = {run, fault, false};
    path.receive = receive;
    path.context = &receiver;
    pdflow_report *report = &run->report;
    const pdflow_error error = pdflow_l1_path(problem, &path, &run->options, report);
    x->shape[1] = run->points.count;
    if (run->points.count == 0) { /* There is no last point for the report to describe. */
        report->objective = report->kkt_residual = report->duality_gap = report->relative_gap = NAN;
        report->rms_error_bound = report->row_violation = report->intercept = NAN;
    }
    return run_end_solve(run, error, fault) && !receiver.has_failed;
}

bool path_follow(Run *run, const pdflow_l1_problem *problem, Fault *fault) {
    const PathArguments *given = &run->arguments->path;
    pdflow_path path = {.size = sizeof path,
                        .count = given->count > 0 ? given->count : DEFAULT_COUNT,
                        .ratio = given->ratio};
    Array lassos = {0};
    bool ok = given->lassos == NULL || read_lassos(run->arguments, &lassos, fault);
    if (ok && given->lassos != NULL) {
        path.lassos = lassos.values;
        path.count = array_count(&lassos);
    }
    ok = ok && follow(run, problem, path, fault);
    array_free(&lassos);
    return ok;
}
