/* Problems that fit only because A is never formed. */
#include "paper/peak.h"
#include "paper/table.h"
#include "planted.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const char *name;
    int64_t unknowns;
    pdflow_report report;
    double error; /* of the result, against the planted truth */
} Result;

static void recover(Bench *bench, Planted planted, Result *result) {
    const pdflow_l1_problem problem = {
        .size = sizeof problem, .A = &planted.A, .b = planted.b, .b_length = planted.A.rows};
    result->unknowns = planted.A.columns;
    if (!bench->has_failed) {
        const pdflow_options options = bench_options(bench);
        bench_accept(bench, pdflow_l1(&problem, &options, planted.x, NULL, &result->report),
                     &result->report);
        result->error = relative_distance(result->unknowns, planted.x, planted.signal);
    }
    planted_free(&planted);
}

static void sparse_matrix(Bench *bench, Result *result) {
    const int64_t rows = bench->quick ? 2000 : 100000;
    result->name = "basis pursuit, sparse A";
    recover(bench, planted_random(bench, rows, 4 * rows, 10, rows / 10), result);
}

static void partial_dct(Bench *bench, Result *result) {
    const int64_t rows = bench->quick ? 2500 : 250000;
    result->name = "basis pursuit, DCT";
    recover(bench, planted_dct(bench, rows, 4 * rows, rows / 10), result);
}

/* A bright ball in a dim box. */
static void draw_phantom(int64_t side, double *voxels) {
    for (int64_t k = 0; k < side * side * side; k++) {
        double square = 0;
        for (int64_t rest = k, axis = 0; axis < 3; axis++, rest /= side) {
            square += pow((double)(rest % side) / (double)side - 0.5, 2);
        }
        voxels[k] = square < 0.1 ? 0.8 : 0.2;
    }
}

static void volume(Bench *bench, Result *result) {
    const int64_t side = bench->quick ? 24 : 256, count = side * side * side;
    result->name = "denoising a volume";
    result->unknowns = count;
    double *voxels = problem_allocate(bench, count), *u = problem_allocate(bench, count);
    if (voxels && u) {
        draw_phantom(side, voxels);
        problem_add_noise(bench, 0, 0.1, count, voxels);
        const pdflow_denoise_problem problem = {.size = sizeof problem,
                                                .image = voxels,
                                                .slices = side,
                                                .rows = side,
                                                .columns = side,
                                                .rho = 15};
        const pdflow_options options = bench_options(bench);
        bench_accept(bench, pdflow_denoise(&problem, &options, u, NULL, &result->report),
                     &result->report);
        draw_phantom(side, voxels);
        result->error = relative_distance(count, u, voxels);
    }
    free(voxels);
    free(u);
}

static Row describe(int number, const Result *result, double peak) {
    const pdflow_report *report = &result->report;
    Row row = {0};
    row_number(&row, NULL, "row", "row", "%.0f", number);
    row_text(&row, NULL, "problem", "problem", "%s", result->name);
    row_number(&row, NULL, "unknowns", "unknowns", "%.0f", (double)result->unknowns);
    row_text(&row, NULL, "status", "status", "%s", pdflow_status_name(report->status));
    row_number(&row, NULL, "error", "error", "%.1e", result->error);
    row_number(&row, NULL, "warmup_iterations", "warm-up", "%.0f",
               (double)report->warmup_iterations);
    row_number(&row, NULL, "newton_steps", "Newton", "%.0f", (double)report->newton_steps);
    row_number(&row, NULL, "cg_iterations", "CG", "%.0f", (double)report->cg_iterations);
    row_number(&row, NULL, "seconds", "seconds", "%.3g", report->seconds);
    row_number(&row, NULL, "peak_host_megabytes", "peak host MB", "%.0f", peak / 1e6);
    row_number(&row, NULL, "bytes_per_unknown", "B each", "%.0f", peak / (double)result->unknowns);
    return row;
}

void bench_large(Bench *bench) {
    static void (*const ROWS[])(Bench *, Result *) = {sparse_matrix, partial_dct, volume};
    pdflow_info info = PDFLOW_INIT(pdflow_info);
    pdflow_get_info(&info);
    Table table;
    table_open(&table, bench, "large",
               "Large problems. The error is against the planted signal or the clean volume, and "
               "the memory includes the problem and its results.",
               true);
    for (int k = 0; k < (int)(sizeof ROWS / sizeof *ROWS); k++) {
        if (!bench_wants_row(bench, k + 1) || (ROWS[k] == partial_dct && !info.has_fftw)) {
            continue;
        }
        const bool is_fresh = peak_reset();
        Result result = {.report = PDFLOW_INIT(pdflow_report)};
        ROWS[k](bench, &result);
        const Row row = describe(k + 1, &result, is_fresh ? peak_bytes() : NAN);
        if (bench_goes_on(bench)) {
            table_add(&table, &row);
        }
    }
    table_close(&table);
}
