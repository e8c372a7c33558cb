/* Denoises a picture of a disc in place, and shows it as text before and after. */
#include <pdflow/pdflow.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 16, COLUMNS = 48 };

static void show(const double *image) {
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++) {
            putchar(" .+#@"[lround(4 * fmin(fmax(image[i * COLUMNS + j], 0), 1))]);
        }
        putchar('\n');
    }
    putchar('\n');
}

int main(void) {
    double image[ROWS * COLUMNS];
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++) {
            const double clean = hypot(i - 7.5, (j - 23.5) / 2) < 6 ? 0.75 : 0.25;
            image[i * COLUMNS + j] = clean + 0.5 * ((double)rand() / RAND_MAX - 0.5);
        }
    }
    show(image);

    pdflow_denoise_problem problem = PDFLOW_INIT(pdflow_denoise_problem);
    problem.image = image;
    problem.rows = ROWS;
    problem.columns = COLUMNS;
    problem.rho = 6;

    pdflow_options options = PDFLOW_INIT(pdflow_options);
    options.tolerance = 1e-6;

    pdflow_report report = PDFLOW_INIT(pdflow_report);
    if (pdflow_denoise(&problem, &options, image, NULL, &report) != PDFLOW_OK) {
        fprintf(stderr, "%s\n", report.message);
        return EXIT_FAILURE;
    }

    show(image);
    printf("%s: within %.1e (RMS) of the exact minimiser\n", pdflow_status_name(report.status),
           report.rms_error_bound);
    return report.status == PDFLOW_STATUS_SOLVED ? EXIT_SUCCESS : EXIT_FAILURE;
}
