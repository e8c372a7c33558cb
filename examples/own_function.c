/* Supplies a function by its prox: the barrier g(x) = -sum log x_j. Its minimiser on
   sum a_j x_j = 1 is x_j = 1 / (N a_j). */
#include <pdflow/pdflow.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 4 };

/* The positive root of z^2 - v z - theta, in the form that does not cancel. */
static double root(double theta, double v) {
    const double sum = sqrt(v * v + 4 * theta) + fabs(v);
    return v > 0 ? sum / 2 : 2 * theta / sum;
}

static int prox(double theta, const double *v, double *z, void *stream, void *context) {
    (void)stream, (void)context;
    for (int j = 0; j < N; j++) {
        z[j] = root(theta, v[j]);
    }
    return 0;
}

static int jacobian(double theta, const double *v, const double *d, double *out, void *stream,
                    void *context) {
    (void)stream, (void)context;
    for (int j = 0; j < N; j++) {
        const double z = root(theta, v[j]);
        out[j] = z * z / (z * z + theta) * d[j];
    }
    return 0;
}

static int value(const double *z, double *sum, void *stream, void *context) {
    (void)stream, (void)context;
    *sum = 0;
    for (int j = 0; j < N; j++) {
        *sum -= log(z[j]);
    }
    return 0;
}

int main(void) {
    const double a[N] = {1, 2, 5, 10}, b = 1;
    pdflow_matrix A = PDFLOW_INIT(pdflow_matrix);
    A.rows = 1;
    A.columns = N;
    A.values = a;

    pdflow_term barrier = PDFLOW_INIT(pdflow_term);
    barrier.kind = PDFLOW_TERM_CUSTOM;
    barrier.prox = prox;
    barrier.jacobian = jacobian;
    barrier.value = value;

    pdflow_problem problem = PDFLOW_INIT(pdflow_problem);
    problem.A = &A;
    problem.b = &b;
    problem.b_length = 1;
    problem.terms = &barrier;
    problem.term_count = 1;

    double x[N];
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    if (pdflow_check_callbacks(&problem, NULL, &report) != PDFLOW_OK ||
        pdflow_solve(&problem, NULL, x, NULL, &report) != PDFLOW_OK) {
        fprintf(stderr, "%s\n", report.message);
        return EXIT_FAILURE;
    }

    printf("%s: g(x) = %.4f\n", pdflow_status_name(report.status), report.objective);
    double error = 0;
    for (int j = 0; j < N; j++) {
        printf("x[%d] = %.4f, exactly %.4f\n", j, x[j], 1 / (N * a[j]));
        error += fabs(x[j] - 1 / (N * a[j]));
    }
    return report.status == PDFLOW_STATUS_SOLVED && error < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
