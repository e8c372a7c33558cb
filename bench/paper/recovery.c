#include "problem.h"

#include <math.h>
#include <stdlib.h>

static double row_product(const Problem *problem, int64_t i, const double *x) {
    double sum = 0;
    for (int64_t j = 0; j < problem->columns; j++) {
        sum += problem->data[i * problem->columns + j] * x[j];
    }
    return sum;
}

static double kkt_residual(const Problem *problem) {
    const double *x = problem->solution;
    double *g = calloc((size_t)problem->columns, sizeof *g);
    if (!g) {
        return NAN;
    }
    double violation = 0, b_square = 0, step = 0, x_square = 0;
    for (int64_t i = 0; i < problem->rows; i++) {
        violation += pow(row_product(problem, i, x) - problem->b[i], 2);
        b_square += pow(problem->b[i], 2);
        for (int64_t j = 0; j < problem->columns; j++) {
            g[j] += problem->data[i * problem->columns + j] * problem->lambda[i];
        }
    }
    for (int64_t j = 0; j < problem->columns; j++) {
        const double v = (1 - problem->rho) * x[j] - g[j];
        step += pow(x[j] - copysign(fmax(fabs(v) - 1, 0), v), 2);
        x_square += pow(x[j], 2);
    }
    free(g);
    return fmax(sqrt(violation) / (1 + sqrt(b_square)), sqrt(step) / (1 + sqrt(x_square)));
}

static pdflow_error solve(Problem *problem, const pdflow_options *options, pdflow_report *report) {
    const pdflow_matrix A = {.size = sizeof A,
                             .rows = problem->rows,
                             .columns = problem->columns,
                             .values = problem->data};
    const pdflow_l1_problem posed = {.size = sizeof posed,
                                     .A = &A,
                                     .b = problem->b,
                                     .b_length = problem->rows,
                                     .rho = problem->rho};
    return pdflow_l1(&posed, options, problem->solution, problem->lambda, report);
}

Problem problem_recovery(Bench *bench, int64_t rows, int64_t columns, double rho) {
    Problem problem = {rows, columns, rho, .solve = solve, .kkt_residual = kkt_residual};
    problem.data = problem_allocate(bench, rows * columns);
    problem.b = problem_allocate(bench, rows);
    problem.solution = problem_allocate(bench, columns);
    problem.lambda = problem_allocate(bench, rows);
    if (!bench->has_failed) {
        problem_add_noise(bench, 0, 1, rows * columns, problem.data);
        problem_add_noise(bench, 1, 1, columns, problem.solution);
        for (int64_t i = 0; i < rows; i++) {
            problem.b[i] = row_product(&problem, i, problem.solution);
        }
    }
    return problem;
}
