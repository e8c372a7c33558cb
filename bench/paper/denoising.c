#include "io/format.h"
#include "io/pictures/picture.h"
#include "problem.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static double kkt_residual(const Problem *problem) {
    const int64_t columns = problem->columns, size = problem->rows * columns;
    const double *u = problem->solution, *down = problem->lambda, *right = down + size;
    double stationarity = 0, image = 0, alignment = 0, differences = 0;
    for (int64_t k = 0; k < size; k++) {
        const bool has_down = k + columns < size, has_right = (k + 1) % columns != 0;
        const double adjoint = (k >= columns ? down[k - columns] : 0) - (has_down ? down[k] : 0) +
                               (k % columns != 0 ? right[k - 1] : 0) - (has_right ? right[k] : 0);
        stationarity += pow(problem->rho * (u[k] - problem->data[k]) - adjoint, 2);
        image += pow(problem->data[k], 2);
        const double p = has_down ? u[k + columns] - u[k] : 0, q = has_right ? u[k + 1] - u[k] : 0;
        const double v = p - down[k], w = q - right[k];
        const double kept = 1 - 1 / fmax(sqrt(v * v + w * w), 1);
        alignment += pow(p - kept * v, 2) + pow(q - kept * w, 2);
        differences += p * p + q * q;
    }
    return fmax(sqrt(stationarity) / (1 + sqrt(image)), sqrt(alignment) / (1 + sqrt(differences)));
}

static pdflow_error solve(Problem *problem, const pdflow_options *options, pdflow_report *report) {
    const pdflow_denoise_problem posed = {.size = sizeof posed,
                                          .image = problem->data,
                                          .rows = problem->rows,
                                          .columns = problem->columns,
                                          .rho = problem->rho};
    return pdflow_denoise(&posed, options, problem->solution, problem->lambda, report);
}

/* Shading, discs and a striped patch, which repeat every 512 pixels so that a larger picture is no
   smoother. The name varies the layout. */
static double generated_pixel(const char *name, int64_t row, int64_t column) {
    const double y = (double)(row % 512) / 128, x = (double)(column % 512) / 128;
    const double phase = name ? name[1] + (double)strlen(name) : 0;
    const double cell = floor(x) + 4 * floor(y) + phase;
    const double distance = hypot(x - floor(x) - 0.5, y - floor(y) - 0.5);
    if (distance > 0.3 + 0.15 * sin(3 * cell)) {
        return 0.4 + 0.2 * sin(M_PI / 2 * x + phase) * cos(M_PI / 2 * y);
    }
    return fmod(cell, 5) == 0 ? 0.5 + 0.3 * sin(60 * (x + y)) : 0.5 + 0.45 * sin(7 * cell);
}

static bool read_picture(Bench *bench, const char *name, Array *picture) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%.4s.png", bench->pictures, name); /* the paper's "barb" */
    if (access(path, F_OK) != 0) {
        snprintf(path, sizeof path, "%s/%s.png", bench->pictures, name);
    }
    return format_read(path, pdflow_available_memory(), picture, &bench->fault) &&
           (picture->rank == 2 || REFUSE(&bench->fault, "%s: the picture must be grey", path));
}

Problem problem_denoising(Bench *bench, const char *name, int64_t side, double noise, double rho) {
    Problem problem = {side, side, rho, .solve = solve, .kkt_residual = kkt_residual};
    Array picture = {0};
    PictureLayout layout = {0};
    if (name && bench->pictures && !(bench->has_failed = !read_picture(bench, name, &picture))) {
        picture_normalise(&picture);
        layout = picture_layout(&picture);
        problem.rows = bench->quick && side < layout.rows ? side : layout.rows;
        problem.columns = bench->quick && side < layout.columns ? side : layout.columns;
    }
    const int64_t size = problem.rows * problem.columns;
    problem.data = problem_allocate(bench, size);
    problem.solution = problem_allocate(bench, size);
    problem.lambda = problem_allocate(bench, 2 * size);
    for (int64_t k = 0; k < size && !bench->has_failed; k++) {
        const int64_t i = k / problem.columns, j = k % problem.columns;
        problem.data[k] = picture.values
                              ? picture.values[i * layout.row_stride + j * layout.column_stride]
                              : generated_pixel(name, i, j);
    }
    if (!bench->has_failed) {
        problem_add_noise(bench, 2, noise, size, problem.data);
    }
    array_free(&picture);
    return problem;
}
