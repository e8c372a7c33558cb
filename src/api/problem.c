#include "api/problem.h"
#include "api/arrays.h"
#include "cuda/cuda.h"

/* What the terms, the iterates and the work vectors take, per variable and per row. */
static const double ENTRY_BYTES = 48 * sizeof(double);
/* More than any address space holds, yet safe to count in bytes. */
static const double MAX_VARIABLES = 1e15;

static TermList terms_on_x(const Problem *problem) {
    return (TermList){"terms", problem->known.terms, problem->known.term_count,
                      problem->A.columns + problem->has_intercept, problem->weight_factor};
}

static TermList terms_on_rows(const Problem *problem) {
    return (TermList){"row_terms", problem->known.row_terms, problem->known.row_term_count,
                      problem->A.rows, 1};
}

static bool read_constraint(Call *call, Problem *problem) {
    const long long variables = problem->known.variables;
    if (!problem->known.A) {
        problem->A.columns = variables;
        return (variables > 0 && (double)variables < MAX_VARIABLES) ||
               REFUSE(call, "a problem without A must give its number of variables, not %lld",
                      variables);
    }
    return matrix_read(call, "A", problem->known.A, 0, &problem->A) &&
           (variables == 0 || variables == problem->A.columns ||
            REFUSE(call, "the problem has %lld variables, but A has %lld columns", variables,
                   (long long)problem->A.columns));
}

static bool read_smooth(Call *call, Problem *problem) {
    pdflow_smooth *h = &problem->h;
    if (!call_read_struct(call, "h", problem->known.h, h, sizeof *h)) {
        return false;
    }
    if (h->kind < PDFLOW_SMOOTH_QUADRATIC || h->kind > PDFLOW_SMOOTH_CUSTOM) {
        return REFUSE(call, "h has the unknown kind %d", (int)h->kind);
    }
    if (!(h->lipschitz >= 0 && h->convexity >= 0 && isfinite(h->lipschitz + h->convexity))) {
        return REFUSE(call, "h.lipschitz and h.convexity must be finite and not negative");
    }
    if (h->kind == PDFLOW_SMOOTH_CUSTOM) {
        return h->evaluate || REFUSE(call, "h is a custom term without 'evaluate'");
    }
    if (!matrix_read(call, "h.M", h->M, 1, &problem->M)) {
        return false;
    }
    const long long rows = problem->M.rows, columns = problem->M.columns, n = problem->A.columns;
    if (columns != n || (h->kind == PDFLOW_SMOOTH_QUADRATIC && rows != n)) {
        return REFUSE(call, "h.M is %lld x %lld, but the problem has %lld variables", rows, columns,
                      n);
    }
    return h->kind == PDFLOW_SMOOTH_QUADRATIC || h->data_length == rows ||
           REFUSE(call, "h.M has %lld rows, but h.data has %lld entries", rows,
                  (long long)h->data_length);
}

static bool check_list(Call *call, TermList list, Demand *demand) {
    pdflow_term term;
    for (int64_t k = 0; k < list.count; k++) {
        if (!term_read(call, list, k, &term)) {
            return false;
        }
        if (term.kind == PDFLOW_TERM_CUSTOM) {
            demand->cpu_by_default = "the problem has callbacks";
        }
    }
    return list.count >= 0 ||
           REFUSE(call, "the number of %s is %lld", list.name, (long long)list.count);
}

static bool check_data(Call *call, const Problem *problem, Demand *demand) {
    const pdflow_problem *known = &problem->known;
    return matrix_check_b(call, problem->A.rows, known->b, known->b_length) &&
           (isfinite(known->constant) || REFUSE(call, "the constant is %g", known->constant)) &&
           check_list(call, terms_on_x(problem), demand) &&
           check_list(call, terms_on_rows(problem), demand);
}

bool problem_open(Call *call, const pdflow_problem *given, DenseUse use, Problem *problem) {
    const pdflow_method method = call->run.options.method;
    Demand demand = {0};
    *problem = (Problem){.use = use, .weight_factor = 1};
    if (!call_read_struct(call, "the problem", given, &problem->known, sizeof problem->known) ||
        !read_constraint(call, problem) || (problem->known.h && !read_smooth(call, problem)) ||
        !check_data(call, problem, &demand)) {
        return false;
    }
    if (method > (use == DENSE_MEASUREMENTS ? PDFLOW_METHOD_ALB : PDFLOW_METHOD_SEMI_PDPG)) {
        return REFUSE(call,
                      "the method %s does not apply to this problem; use auto, im-pd or semi-pdpg",
                      pdflow_method_name(method));
    }
    if (call->run.options.linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT &&
        problem->A.layout >= PDFLOW_PARTIAL_DCT) {
        return REFUSE(call, "the direct solver needs the entries of A; use auto or pcg");
    }
    if (problem->h.kind == PDFLOW_SMOOTH_CUSTOM) {
        demand.cpu_by_default = "the problem has callbacks";
    }
    /* An assembled Hessian and orthonormal rows are dense, whatever the matrices are. */
    if (problem->h.kind || (use == DENSE_MEASUREMENTS && matrix_has_entries(&problem->A))) {
        demand.libraries |= CUDA_DENSE;
    }
    matrix_add_demand(call, &problem->A, &demand);
    matrix_add_demand(call, &problem->M, &demand);
    demand.bytes += ENTRY_BYTES * (double)(problem->A.columns + problem->A.rows + problem->M.rows);
    return call_open(call, demand);
}

const double *problem_import_smooth_data(Call *call, Pool *pool, const Problem *problem) {
    const double *data = array_of_finite(call, pool, "h.data", problem->M.rows, problem->h.data);
    for (long long i = 0; data && problem->h.kind == PDFLOW_SMOOTH_LOGISTIC && i < problem->M.rows;
         i++) {
        if (fabs(data[i]) != 1) {
            (void)REFUSE(call, "h.data[%lld] is %g, but a label is +1 or -1", i, data[i]);
            return NULL;
        }
    }
    return data;
}

static bool import_smooth(Call *call, Pool *pool, const Problem *problem, SmoothSource *h) {
    if (!matrix_import(call, pool, "h.M", &problem->M, problem->use, &h->M)) {
        return false;
    }
    if (h->given.kind == PDFLOW_SMOOTH_QUADRATIC) {
        return matrix_check_symmetric(call, pool, "the quadratic matrix", h->M);
    }
    h->data = problem_import_smooth_data(call, pool, problem);
    return h->data != NULL;
}

bool problem_import_matrices(Call *call, Pool *pool, const Problem *problem, MapSource *A,
                             SmoothSource *h) {
    *h = (SmoothSource){.given = problem->h};
    return matrix_import(call, pool, "A", &problem->A, problem->use, A) &&
           (!problem->has_intercept || matrix_append_ones(pool, A)) &&
           (problem->M.rows == 0 || import_smooth(call, pool, problem, h));
}

bool problem_import_data(Call *call, Pool *pool, const Problem *problem, GeneralData *data) {
    Demand unused = {0};
    if (!check_data(call, problem, &unused)) {
        return false;
    }
    data->constant = problem->known.constant;
    data->b = array_of_finite(call, pool, "b", problem->A.rows, problem->known.b);
    return data->b &&
           terms_tabulate(call, pool, terms_on_x(problem), terms_on_rows(problem), &data->table);
}
