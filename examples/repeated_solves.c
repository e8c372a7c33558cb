/* Follows a sparse signal that drifts. Each solve starts from the one before. */
#include <pdflow/pdflow.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 40, COLUMNS = 200, FRAMES = 5 };

static double signal_at(int frame, int j) {
    return j % 50 == 7 ? 2 + sin(j + 0.1 * frame) : 0;
}

static void measure(const double *values, int frame, double *b) {
    for (int i = 0; i < ROWS; i++) {
        b[i] = 0;
        for (int j = 0; j < COLUMNS; j++) {
            b[i] += values[i * COLUMNS + j] * signal_at(frame, j);
        }
    }
}

static double distance_to_signal(int frame, const double *x) {
    double distance = 0;
    for (int j = 0; j < COLUMNS; j++) {
        distance = hypot(distance, x[j] - signal_at(frame, j));
    }
    return distance;
}

int main(void) {
    static double values[ROWS * COLUMNS];
    for (int k = 0; k < ROWS * COLUMNS; k++) {
        values[k] = (double)rand() / RAND_MAX - 0.5;
    }
    pdflow_matrix A = PDFLOW_INIT(pdflow_matrix);
    A.rows = ROWS;
    A.columns = COLUMNS;
    A.values = values;

    pdflow_term norm = PDFLOW_INIT(pdflow_term);
    norm.kind = PDFLOW_TERM_L1;
    norm.weight = 1;

    double b[ROWS] = {0}, x[COLUMNS];
    pdflow_problem problem = PDFLOW_INIT(pdflow_problem);
    problem.A = &A;
    problem.b = b;
    problem.b_length = ROWS;
    problem.terms = &norm;
    problem.term_count = 1;

    pdflow_solver *solver = NULL;
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    bool ok = pdflow_solver_create(&problem, NULL, &solver, &report) == PDFLOW_OK;
    for (int frame = 0; ok && frame < FRAMES; frame++) {
        measure(values, frame, b);
        ok = pdflow_solver_update(solver, &problem, &report) == PDFLOW_OK &&
             pdflow_solver_solve(solver, NULL, x, NULL, &report) == PDFLOW_OK;
        if (ok) {
            const double error = distance_to_signal(frame, x);
            printf("frame %d: %s in %d Newton steps, error %.1e\n", frame,
                   pdflow_status_name(report.status), (int)report.newton_steps, error);
            ok = report.status == PDFLOW_STATUS_SOLVED && error < 1e-4;
        }
    }
    pdflow_solver_destroy(solver);
    if (report.message[0]) {
        fprintf(stderr, "%s\n", report.message);
    }
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
