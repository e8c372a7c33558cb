/* pdflow-bench: the experiments of the paper and of the general solver, and the kernels' rates. */
#ifndef PDFLOW_BENCH_H
#define PDFLOW_BENCH_H

#include "io/fault.h"

#include <pdflow/pdflow.h>

enum { MAX_ROW_NUMBER = 64, MAX_REPEATS = 99 };

typedef enum { FORMAT_TEXT, FORMAT_MARKDOWN, FORMAT_CSV, FORMAT_JSON, FORMAT_COUNT } TableFormat;

typedef struct {
    pdflow_options options; /* device, threads, and the cap as its time limit */
    int64_t seed;
    int repeats;
    bool quick;
    bool quiet;
    uint64_t rows;        /* bit k - 1 selects row k */
    double deadline;      /* by run_clock; no row starts after it */
    const char *methods;  /* names of the columns to run, between commas; NULL for all */
    const char *pictures; /* a directory; NULL for generated ones */
    const char *output;   /* a directory for every table in every format; may be NULL */
    TableFormat format;   /* of stdout */
    Fault fault;
    bool has_failed; /* the fault says why, and nothing more is run */
} Bench;

/* False once the benchmark has been interrupted or has failed. */
bool bench_goes_on(const Bench *bench);
/* The same, and false for a row that is filtered out or too late. Rows count from 1. */
bool bench_wants_row(const Bench *bench, int number);
bool bench_wants_method(const Bench *bench, const char *name);

/* The benchmark's options, with a callback that stops a solve at Ctrl-C. */
pdflow_options bench_options(const Bench *bench);
/* Makes an error of the library the benchmark's failure. */
void bench_accept(Bench *bench, pdflow_error error, const pdflow_report *report);

void bench_table1(Bench *bench);
void bench_table2(Bench *bench);
void bench_figures(Bench *bench);
void bench_scale(Bench *bench);
void bench_large(Bench *bench);
void bench_resolve(Bench *bench);
void bench_kernels(Bench *bench);
void bench_preconditioners(Bench *bench);

#endif
