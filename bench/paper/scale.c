/* The default method, with its default tolerance, as the size doubles. */
#include "cell.h"
#include "peak.h"

#include <math.h>

enum { SIZES = 5, QUICK_SIZES = 2, QUICK_DIVISOR = 4 };

static void run_series(Bench *bench, Table *table, bool is_recovery) {
    double last_seconds = NAN;
    for (int k = 0; k < (bench->quick ? QUICK_SIZES : SIZES); k++) {
        const int number = (is_recovery ? 1 : 1 + SIZES) + k;
        const int64_t rows = (is_recovery ? 500 : 512) / (bench->quick ? QUICK_DIVISOR : 1) << k,
                      columns = is_recovery ? 4 * rows : rows;
        const double bytes = (is_recovery ? 17 : 56) * (double)(rows * columns);
        if (!bench_wants_row(bench, number)) {
            last_seconds = NAN;
            continue;
        }
        Row row = {0};
        row_number(&row, NULL, "row", "row", "%.0f", number);
        row_text(&row, NULL, "problem", "problem", "%s", is_recovery ? "l1" : "denoise");
        row_number(&row, NULL, "m", "size", "%.0f", (double)rows);
        row_number(&row, NULL, "n", NULL, " x %.0f", (double)columns);
        Cell cell = {.status = "no memory", .kkt_residual = NAN, .seconds = NAN, .spread = NAN};
        double peak = NAN;
        if (bytes < (double)pdflow_available_memory()) {
            const bool is_fresh = peak_reset();
            Problem problem = is_recovery ? problem_recovery(bench, rows, columns, 0.1)
                                          : problem_denoising(bench, NULL, rows, 0.1, 10);
            char label[32];
            snprintf(label, sizeof label, "scale row %d", number);
            cell_run(&cell, bench, label, &problem,
                     (Method){"default", .tolerance = is_recovery ? 1e-6 : 1e-4});
            peak = is_fresh ? peak_bytes() : NAN;
            problem_free(&problem);
        }
        const double seconds = cell.is_solved ? cell.seconds : NAN;
        cell_add_default(&row, &cell);
        row_number(&row, NULL, "peak_host_megabytes", "peak host MB", "%.0f", peak / 1e6);
        row_number(&row, NULL, "exponent", "exponent", "%.2f",
                   log(seconds / last_seconds) / log(4));
        last_seconds = seconds;
        if (bench_goes_on(bench)) {
            table_add(table, &row);
        }
    }
}

void bench_scale(Bench *bench) {
    Table table;
    table_open(&table, bench, "scale",
               "Scaling: l1 at rho 0.1, and denoising at noise 0.1 and rho 10. Time grows as the "
               "entries to the exponent. The memory includes the problem and its results.",
               true);
    run_series(bench, &table, true);
    run_series(bench, &table, false);
    table_close(&table);
}
