#include "report.h"
#include "cli/machine.h"
#include "cli/signals.h"
#include "support/run.h"
#include "thresholds.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <string.h>

typedef struct {
    const char *heading;
    void (*run)(Bench *);
    double seconds; /* after which it starts no more rows */
    double cap;     /* of each solve */
    const char *methods;
    uint64_t rows, quick_rows; /* 0 for all */
} Part;

/* With the self-test and the thresholds these make 13 minutes, which leaves two for rows that are
   under way. A part that ends early passes its time on. */
static const double SELF_TEST_SECONDS = 150, THRESHOLD_SECONDS = 180, THRESHOLD_CAP = 5;
static const Part KERNELS = {"Kernels", bench_kernels, .seconds = 30, .cap = 1};
static const Part ON_BOTH_DEVICES[] = {
    {"Table 1", bench_table1, 80, 2, "direct,pcg,alb,default", .quick_rows = 1 << 3},
    {"Table 2", bench_table2, 50, 2, "im-pd,a-admm,pdhg,default", .rows = 0xff, .quick_rows = 1},
    {"Scaling", bench_scale, 80, 10, .quick_rows = 1 | 1 << 5}};
static const double QUICK_SELF_TEST_SECONDS = 2, QUICK_CAP = 0.1;

typedef struct {
    const Bench *given;
    double deadline;
    ExitCode code;
} Page;

static Bench begin_part(Page *page, const char *heading, pdflow_device device, double seconds,
                        double cap) {
    printf("\n## %s\n", heading);
    fflush(stdout);
    console_note(page->given->quiet ? VERBOSITY_QUIET : VERBOSITY_NORMAL, "%s", heading);
    page->deadline += seconds;
    Bench bench = *page->given;
    bench.options.device = device;
    bench.options.time_limit = fmin(bench.options.time_limit, cap);
    bench.deadline = page->deadline;
    bench.format = FORMAT_MARKDOWN;
    bench.output = NULL;
    return bench;
}

/* A failure is what a bug report is for, so it goes on the page, and the next part runs. */
static void end_part(Page *page, const Bench *bench) {
    if (bench->has_failed) {
        printf("\n**This part failed:** %s\n", bench->fault.message);
        page->code = console_fail(&bench->fault);
    } else if (signals_interrupted() || run_clock() > bench->deadline) {
        printf("\nThis part %s, so rows may be missing.\n",
               signals_interrupted() ? "was interrupted" : "ran out of time");
    }
}

typedef struct {
    int checks, failures;
} Tally;

static void print_check(const pdflow_check *check, void *context) {
    Tally *tally = context;
    printf("| %s | %s | %.1e | %.2f | %s |\n", check->name, check->passed ? "ok" : "**FAILED**",
           check->error, check->seconds, check->detail);
    fflush(stdout);
    tally->checks++;
    tally->failures += !check->passed;
}

static void add_self_test(Page *page) {
    Bench bench = begin_part(page, "Self-test", PDFLOW_DEVICE_CUDA, SELF_TEST_SECONDS, INFINITY);
    pdflow_options options = bench_options(&bench);
    options.time_limit = bench.quick ? QUICK_SELF_TEST_SECONDS : SELF_TEST_SECONDS;
    printf("\n| check | result | error / allowed | seconds | detail |\n|---|---|---|---|---|\n");
    Tally tally = {0};
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    bench_accept(&bench, pdflow_selftest(&options, print_check, &tally, &report), &report);
    printf("\n%d of %d checks passed.\n", tally.checks - tally.failures, tally.checks);
    if (report.status == PDFLOW_STATUS_TIME_LIMIT) {
        printf("**The rest did not start within %g s**; `pdflow selftest` runs them all.\n",
               options.time_limit);
    }
    page->code = tally.failures > 0 ? EXIT_STOPPED_SHORT : page->code;
    end_part(page, &bench);
}

static double cap_of(const Page *page, double cap) {
    return page->given->quick ? QUICK_CAP : cap;
}

static void add_thresholds(Page *page, const StartUp *start_up) {
    if (!signals_interrupted()) {
        Bench bench = begin_part(page, "Thresholds of `auto`", PDFLOW_DEVICE_CUDA,
                                 THRESHOLD_SECONDS, cap_of(page, THRESHOLD_CAP));
        thresholds_find(&bench, start_up);
        end_part(page, &bench);
    }
}

static void add_part(Page *page, const Part *part, pdflow_device device) {
    if (signals_interrupted()) {
        return;
    }
    char heading[64];
    snprintf(heading, sizeof heading, "%s on the %s", part->heading,
             device == PDFLOW_DEVICE_CUDA ? "GPU" : "CPU");
    Bench bench = begin_part(page, heading, device, part->seconds, cap_of(page, part->cap));
    const uint64_t rows = bench.quick ? part->quick_rows : part->rows;
    bench.rows = rows ? rows : UINT64_MAX;
    bench.methods = part->methods;
    part->run(&bench);
    end_part(page, &bench);
}

static void add_head(const Bench *bench, const pdflow_gpu_info *gpu) {
    static const char SIMULATED[] = "Simulated";
    printf("# pdflow %s on %s\n\n", PDFLOW_VERSION, gpu->name);
    if (strncmp(gpu->name, SIMULATED, strlen(SIMULATED)) == 0) {
        printf("**This device is simulated on the CPU. Its times mean nothing, and neither do the "
               "rates and thresholds that follow from them.**\n\n");
    }
    if (bench->quick) {
        printf("This is a quick run, whose sizes are too small to judge a GPU by.\n\n");
    }
    printf("```text\n");
    machine_print();
    printf("```\n");
}

static bool find_gpu(const Bench *bench, pdflow_gpu_info *gpu, Fault *fault) {
    if (pdflow_get_gpu_info(bench->options.device_index, gpu) != PDFLOW_OK) {
        fault_set(fault, FAULT_RESOURCE, "there is no GPU to report on: %s", gpu->message);
        return false;
    }
    return true;
}

static bool redirect(const Bench *bench, Fault *fault) {
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/gpu-report.md", bench->output);
    errno = ENAMETOOLONG;
    return (length < PATH_MAX && freopen(path, "we", stdout)) ||
           REFUSE(fault, "%s: cannot write: %s", path, strerror(errno));
}

ExitCode report_write(const Bench *bench) {
    const double start = run_clock();
    const StartUp start_up = thresholds_time_start_up(bench);
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    Fault fault;
    if (!find_gpu(bench, &gpu, &fault) || (bench->output && !redirect(bench, &fault))) {
        return console_fail(&fault);
    }
    Page page = {bench, start, EXIT_DONE};
    add_head(bench, &gpu);
    add_self_test(&page);
    add_part(&page, &KERNELS, PDFLOW_DEVICE_CUDA);
    add_thresholds(&page, &start_up);
    for (size_t k = 0; k < sizeof ON_BOTH_DEVICES / sizeof *ON_BOTH_DEVICES; k++) {
        add_part(&page, &ON_BOTH_DEVICES[k], PDFLOW_DEVICE_CUDA);
        add_part(&page, &ON_BOTH_DEVICES[k], PDFLOW_DEVICE_CPU);
    }
    printf("\nThe report took %.0f s.\n", run_clock() - start);
    if (!console_flush(&fault)) {
        return console_fail(&fault);
    }
    return signals_interrupted() ? EXIT_INTERRUPTED : page.code;
}
