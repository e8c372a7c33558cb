#include "thresholds.h"
#include "crossover.h"
#include "paper/table.h"
#include "support/run.h"

#include <sys/wait.h>
#include <unistd.h>

enum { SIZES = 10, QUICK_SIZES = 2 };
/* Bounds the host's memory for a specimen of any kind and its solve. */
static const double BYTES_PER_UNIT = 100;
/* Time limits. With the first, a solve only opens the device and judges its starting point. */
static const double AT_ONCE = 1e-6, LONGEST_START_UP = 5;

static bool can_make(const Kind *kind) {
    pdflow_info info = PDFLOW_INIT(pdflow_info);
    pdflow_get_info(&info);
    return info.has_fftw || !kind->needs_fftw;
}

/* By the clock, since the caller also waits for the device to open and close. */
static double time_solve(Bench *bench, const Kind *kind, Specimen *specimen, pdflow_options options,
                         pdflow_report *report) {
    *report = (pdflow_report)PDFLOW_INIT(pdflow_report);
    const double start = run_clock();
    if (bench_goes_on(bench)) {
        const pdflow_error error = kind->solve(specimen, &options, report);
        /* A problem that does not fit only loses its race. */
        bench_accept(bench, error == PDFLOW_ERROR_MEMORY ? PDFLOW_OK : error, report);
    }
    return run_clock() - start;
}

static pdflow_options options_on(const Bench *bench, pdflow_device device) {
    pdflow_options options = bench_options(bench);
    options.device = device;
    return options;
}

static double first_solves_extra(Bench bench, const Kind *kind) {
    pdflow_options options = options_on(&bench, PDFLOW_DEVICE_CUDA);
    options.time_limit = bench.quick ? AT_ONCE : LONGEST_START_UP;
    pdflow_report report;
    Specimen specimen = kind->make(&bench, kind->tiny_size);
    const double first = time_solve(&bench, kind, &specimen, options, &report);
    const double second = time_solve(&bench, kind, &specimen, options, &report);
    specimen_free(&specimen);
    return bench_goes_on(&bench) ? fmax(first - second, 0) : NAN;
}

static double start_up_seconds(const Bench *bench, const Kind *kind) {
    double seconds = NAN;
    int ends[2];
    if (pipe(ends) != 0) {
        return NAN;
    }
    const pid_t child = fork();
    if (child == 0) {
        seconds = can_make(kind) ? first_solves_extra(*bench, kind) : NAN;
        _exit(write(ends[1], &seconds, sizeof seconds) < 0);
    }
    close(ends[1]);
    const bool has_answered = read(ends[0], &seconds, sizeof seconds) == sizeof seconds;
    close(ends[0]);
    if (child > 0) {
        waitpid(child, NULL, 0);
    }
    return has_answered ? seconds : NAN;
}

StartUp thresholds_time_start_up(const Bench *bench) {
    StartUp start_up;
    for (int k = 0; k < KIND_COUNT; k++) {
        start_up.seconds[k] = start_up_seconds(bench, &KINDS[k]);
    }
    return start_up;
}

typedef struct {
    Race races[SIZES];
    int count;
    double auto_from; /* the least of these sizes at which it takes the GPU; NaN for none */
} Ladder;

static double enter(Bench *bench, const Kind *kind, Specimen *specimen, pdflow_device device,
                    Row *row) {
    pdflow_report report;
    const double seconds = time_solve(bench, kind, specimen, options_on(bench, device), &report);
    const bool is_solved = report.status == PDFLOW_STATUS_SOLVED;
    const char *name = pdflow_device_name(device);
    row_number(row, name, "seconds", device == PDFLOW_DEVICE_CPU ? "CPU seconds" : "GPU seconds",
               "%.3g", seconds);
    row_text(row, name, "status", NULL, is_solved ? NULL : " %s",
             report.status == PDFLOW_STATUS_NONE ? "no memory" : pdflow_status_name(report.status));
    return is_solved ? seconds : INFINITY;
}

/* The library is asked, so that its constants need no copy here. */
static bool auto_takes_gpu(Bench *bench, const Kind *kind, Specimen *specimen) {
    pdflow_options options = options_on(bench, PDFLOW_DEVICE_AUTO);
    options.time_limit = AT_ONCE;
    pdflow_report report;
    time_solve(bench, kind, specimen, options, &report);
    return report.device == PDFLOW_DEVICE_CUDA;
}

static void add_race(Bench *bench, const Kind *kind, double size, Ladder *ladder, Table *table) {
    Row row = {0};
    row_text(&row, NULL, "problem", "problem", "%s", kind->name);
    row_number(&row, NULL, "size", "size", "%.0f", size);
    Specimen specimen = kind->make(bench, size);
    if (ladder->count == 0) { /* It pays for loading the libraries and kernels. */
        enter(bench, kind, &specimen, PDFLOW_DEVICE_CUDA, &(Row){0});
    }
    Race race = {.size = size};
    race.cpu_seconds = enter(bench, kind, &specimen, PDFLOW_DEVICE_CPU, &row);
    race.gpu_seconds = enter(bench, kind, &specimen, PDFLOW_DEVICE_CUDA, &row);
    if (isnan(ladder->auto_from) && auto_takes_gpu(bench, kind, &specimen)) {
        ladder->auto_from = size;
    }
    specimen_free(&specimen);
    if (bench_goes_on(bench)) {
        ladder->races[ladder->count++] = race;
        table_add(table, &row);
    }
}

static Ladder climb(Bench *bench, const Kind *kind, double deadline, Table *table) {
    Ladder ladder = {.auto_from = NAN};
    for (int k = 0; k < (bench->quick ? QUICK_SIZES : SIZES) && can_make(kind); k++) {
        const double size = ldexp(bench->quick ? kind->tiny_size : kind->least_size, k);
        if (!bench_goes_on(bench) || run_clock() > deadline ||
            BYTES_PER_UNIT * size > (double)pdflow_available_memory()) {
            break;
        }
        add_race(bench, kind, size, &ladder, table);
    }
    return ladder;
}

/* A size, or else the largest that was tried. */
static void add_size(Row *row, const char *key, const char *heading, double size,
                     const Ladder *ladder) {
    row_number(row, NULL, key, heading, isnan(size) ? "not up to %.0f" : "%.0f",
               isnan(size) ? ladder->races[ladder->count - 1].size : size);
}

static Row conclude(const Kind *kind, const Ladder *ladder, double start_up) {
    Row row = {0};
    row_text(&row, NULL, "problem", "problem", "%s", kind->name);
    row_text(&row, NULL, "unit", "size in", "%s", kind->unit);
    row_number(&row, NULL, "start_up", "start-up, s", "%.2f", start_up);
    add_size(&row, "present", "auto takes the GPU from", ladder->auto_from, ladder);
    if (isnan(start_up)) {
        row_text(&row, NULL, "first", "should from", "%s", "unknown");
    } else {
        add_size(&row, "first", "should from", crossover(ladder->races, ladder->count, start_up),
                 ladder);
    }
    add_size(&row, "later", "or once CUDA has started", crossover(ladder->races, ladder->count, 0),
             ladder);
    return row;
}

void thresholds_find(Bench *bench, const StartUp *start_up) {
    Table table;
    Ladder ladders[KIND_COUNT];
    table_open(&table, bench, "races",
               "The default method on both devices as the size doubles, with the data on the host "
               "and CUDA started.",
               true);
    for (int k = 0; k < KIND_COUNT; k++) {
        const double now = run_clock(), share = (bench->deadline - now) / (KIND_COUNT - k);
        ladders[k] = climb(bench, &KINDS[k], now + share, &table);
    }
    table_close(&table);

    table_open(&table, bench, "thresholds",
               "Where the thresholds should lie, to a factor of 2: at the size from which the GPU "
               "wins every race above, with the start-up of a new process added to its time.",
               true);
    for (int k = 0; k < KIND_COUNT; k++) {
        if (ladders[k].count > 0) {
            const Row row = conclude(&KINDS[k], &ladders[k], start_up->seconds[k]);
            table_add(&table, &row);
        }
    }
    table_close(&table);
}
