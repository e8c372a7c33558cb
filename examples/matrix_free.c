/* Recovers spikes from every other sample of their blurred signal. The matrix is never formed. */
#include <pdflow/pdflow.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { COLUMNS = 200, ROWS = COLUMNS / 2, TAPS = 7 };

static int blur(const double *x, double *samples, void *stream, void *context) {
    (void)stream;
    const double *kernel = context;
    for (int i = 0; i < ROWS; i++) {
        samples[i] = 0;
        for (int k = 0; k < TAPS; k++) {
            samples[i] += kernel[k] * x[(2 * i + k) % COLUMNS];
        }
    }
    return 0;
}

static int blur_adjoint(const double *samples, double *x, void *stream, void *context) {
    (void)stream;
    const double *kernel = context;
    for (int j = 0; j < COLUMNS; j++) {
        x[j] = 0;
        for (int k = j % 2; k < TAPS; k += 2) {
            x[j] += kernel[k] * samples[(j - k + COLUMNS) / 2 % ROWS];
        }
    }
    return 0;
}

int main(void) {
    static const double planted[COLUMNS] = {[7] = 1.5, [60] = 2, [123] = 0.25, [190] = 1};
    double kernel[TAPS] = {0.1, 0.4, 0.8, 1, 0.8, 0.4, 0.1}, b[ROWS];
    blur(planted, b, NULL, kernel);

    pdflow_matrix A = PDFLOW_INIT(pdflow_matrix);
    A.layout = PDFLOW_MATRIX_FREE;
    A.rows = ROWS;
    A.columns = COLUMNS;
    A.apply = blur;
    A.adjoint = blur_adjoint;
    A.context = kernel;

    pdflow_l1_problem problem = PDFLOW_INIT(pdflow_l1_problem);
    problem.A = &A;
    problem.b = b;
    problem.b_length = ROWS;
    problem.nonnegative = 1;

    double x[COLUMNS];
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    if (pdflow_l1(&problem, NULL, x, NULL, &report) != PDFLOW_OK) {
        fprintf(stderr, "%s\n", report.message);
        return EXIT_FAILURE;
    }

    printf("%s: |x|_1 = %.4f\n", pdflow_status_name(report.status), report.objective);
    double error = 0;
    for (int j = 0; j < COLUMNS; j++) {
        error += fabs(x[j] - planted[j]);
        if (x[j] > 1e-3) {
            printf("x[%3d] = %.4f, planted %.4f\n", j, x[j], planted[j]);
        }
    }
    return report.status == PDFLOW_STATUS_SOLVED && error < 1e-3 ? EXIT_SUCCESS : EXIT_FAILURE;
}
