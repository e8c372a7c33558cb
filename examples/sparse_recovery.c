/* Recovers 200 unknowns, of which 4 are not zero, from 40 random measurements. */
#include <pdflow/pdflow.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 40, COLUMNS = 200 };

int main(void) {
    static const double planted[COLUMNS] = {[7] = 1.5, [60] = -2, [123] = 0.25, [190] = 1};
    static double values[ROWS * COLUMNS];
    double b[ROWS] = {0};
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++) {
            values[i * COLUMNS + j] = (double)rand() / RAND_MAX - 0.5;
            b[i] += values[i * COLUMNS + j] * planted[j];
        }
    }

    pdflow_matrix A = PDFLOW_INIT(pdflow_matrix);
    A.rows = ROWS;
    A.columns = COLUMNS;
    A.values = values;

    pdflow_l1_problem problem = PDFLOW_INIT(pdflow_l1_problem);
    problem.A = &A;
    problem.b = b;
    problem.b_length = ROWS;

    double x[COLUMNS];
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    if (pdflow_l1(&problem, NULL, x, NULL, &report) != PDFLOW_OK) {
        fprintf(stderr, "%s\n", report.message);
        return EXIT_FAILURE;
    }

    printf("%s: |x|_1 = %.4f\n", pdflow_status_name(report.status), report.objective);
    for (int j = 0; j < COLUMNS; j++) {
        if (fabs(x[j]) > 1e-4) {
            printf("x[%3d] = %7.4f, planted %7.4f\n", j, x[j], planted[j]);
        }
    }
    return report.status == PDFLOW_STATUS_SOLVED ? EXIT_SUCCESS : EXIT_FAILURE;
}
