#include "bench.h"
#include "cli/console.h"
#include "cli/signals.h"
#include "report/report.h"
#include "support/run.h"

#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char HELP[] =
    "Usage: pdflow-bench [COMMAND...] [FLAGS]\n"
    "\n"
    "Repeats the experiments of Luo's paper, and shows its figures beside yours.\n"
    "\n"
    "  table1    sparse recovery: Semi-PDPG direct and PCG, ALB, and the default method\n"
    "  table2    denoising: Im-PD, A-ADMM, PDHG, and the default; at noise 1 and 0.1\n"
    "  figures   the flow's trajectories, restarting, and the warm-up; the tables\n"
    "            record the PCG iterations per step\n"
    "  scale     time and memory of the default method as the size doubles\n"
    "  large     time and memory for a sparse A, a partial DCT and a volume\n"
    "  resolve   the solver handle against a fresh solve, after a change of b\n"
    "  kernels   the rates of the hot operations beside the limits of the device\n"
    "  preconditioners\n"
    "            PCG iterations on the Newton system of denoising, as beta falls\n"
    "  gpu-report\n"
    "            alone: the self-test, kernels, thresholds of auto, tables and scale\n"
    "            as one Markdown page, on stdout or as gpu-report.md in --output.\n"
    "            It chooses its own rows, methods and devices\n"
    "\n"
    "  --quick            small sizes; without a command, all of them in under a minute\n"
    "  --rows LIST        such as 1,4-6\n"
    "  --methods LIST     of direct, zero-start, pcg, alb, im-pd, a-admm, best-theta,\n"
    "                     pdhg, default\n"
    "  --pictures DIR     barbara.png (or barb.png), boat.png, cameraman.png, lena.png;\n"
    "                     without it, generated pictures stand in\n"
    "  --device D         auto, cpu or cuda (default auto)\n"
    "  --threads N        CPU threads\n"
    "  --repeats N        times are medians, with their range (default 1)\n"
    "  --time-limit S     the cap for each run of a cell (default 600)\n"
    "  --seed N           of the data and the methods' random choices (default 0)\n"
    "  --format F         of stdout: text, markdown, csv or json (default text)\n"
    "  --output DIR       also write each table there, in all four formats\n"
    "  --quiet            no progress on stderr\n"
    "\n"
    "Exit codes: 0 done, capped cells too; 1 a check of gpu-report failed; 2 bad usage\n"
    "or input; 4 no GPU, or a device or memory failure; 130 interrupted, with the\n"
    "finished rows kept.\n";

static const char GPU_REPORT[] = "gpu-report";

static const struct {
    const char *name;
    void (*run)(Bench *);
} COMMANDS[] = {{"table1", bench_table1},   {"table2", bench_table2},
                {"figures", bench_figures}, {"scale", bench_scale},
                {"large", bench_large},     {"resolve", bench_resolve},
                {"kernels", bench_kernels}, {"preconditioners", bench_preconditioners}};
enum { COMMAND_COUNT = sizeof COMMANDS / sizeof *COMMANDS };

static bool lists(const char *list, const char *name, size_t length) {
    for (const char *word = list;; word += strcspn(word, ",") + 1) {
        if (strcspn(word, ",") == length && strncmp(word, name, length) == 0) {
            return true;
        }
        if (!strchr(word, ',')) {
            return false;
        }
    }
}

bool bench_goes_on(const Bench *bench) {
    return !bench->has_failed && !signals_interrupted();
}

bool bench_wants_row(const Bench *bench, int number) {
    return bench_goes_on(bench) && (bench->rows >> (number - 1) & 1) &&
           run_clock() < bench->deadline;
}

bool bench_wants_method(const Bench *bench, const char *name) {
    return bench_goes_on(bench) && (!bench->methods || lists(bench->methods, name, strlen(name)));
}

static int is_interrupted(const pdflow_progress *progress, void *context) {
    (void)progress;
    (void)context;
    return signals_interrupted();
}

pdflow_options bench_options(const Bench *bench) {
    pdflow_options options = bench->options;
    options.callback = is_interrupted;
    return options;
}

void bench_accept(Bench *bench, pdflow_error error, const pdflow_report *report) {
    bench->has_failed = bench->has_failed || !console_accept(error, report, &bench->fault);
}

static bool parse_methods(Bench *bench, const char *text) {
    static const char KNOWN[] = "direct,zero-start,pcg,alb,im-pd,a-admm,best-theta,pdhg,default";
    bench->methods = text;
    for (const char *word = text; word; word = strchr(word, ',') ? strchr(word, ',') + 1 : NULL) {
        if (!lists(KNOWN, word, strcspn(word, ","))) {
            return REFUSE(&bench->fault, "--methods takes some of %s, not '%s'", KNOWN, text);
        }
    }
    return true;
}

static bool parse_rows(Bench *bench, const char *text) {
    bench->rows = 0;
    char *end = NULL;
    for (const char *next = text;; next = end + 1) {
        const long first = strtol(next, &end, 10);
        const long last = *end == '-' ? strtol(end + 1, &end, 10) : first;
        if (first < 1 || last < first || last > MAX_ROW_NUMBER || (*end && *end != ',')) {
            return REFUSE(&bench->fault, "--rows takes a list such as 1,4-6, not '%s'", text);
        }
        for (long row = first; row <= last; row++) {
            bench->rows |= UINT64_C(1) << (row - 1);
        }
        if (!*end) {
            return true;
        }
    }
}

/* The position of the text among the words. After a fault, which fails the run, it is 0. */
static int parse_choice(Bench *bench, const char *flag, const char *text,
                        const char *const *words) {
    for (int k = 0; words[k]; k++) {
        if (strcmp(text, words[k]) == 0) {
            return k;
        }
    }
    bench->has_failed = !REFUSE(&bench->fault, "--%s cannot be '%s'; see --help", flag, text);
    return 0;
}

static double parse_number(Bench *bench, const char *flag, const char *text, double least,
                           double most) {
    char *end = NULL;
    const double number = strtod(text, &end);
    const bool must_be_whole = least == floor(least);
    if (end == text || *end || !(number >= least && number <= most) ||
        (must_be_whole && number != floor(number))) {
        bench->has_failed =
            !REFUSE(&bench->fault, "--%s must be a %snumber from %g to %g, not '%s'", flag,
                    must_be_whole ? "whole " : "", least, most, text);
        return least;
    }
    return number;
}

static void take_flag(Bench *bench, int letter, const char *name, const char *text) {
    static const char *const DEVICES[] = {"auto", "cpu", "cuda", NULL};
    static const char *const FORMATS[] = {"text", "markdown", "csv", "json", NULL};
    switch (letter) {
    case 'Q':
        bench->quick = true;
        break;
    case 'q':
        bench->quiet = true;
        break;
    case 'p':
        bench->pictures = text;
        break;
    case 'o':
        bench->output = text;
        break;
    case 'r':
        bench->has_failed = !parse_rows(bench, text);
        break;
    case 'm':
        bench->has_failed = !parse_methods(bench, text);
        break;
    case 'd':
        bench->options.device = (pdflow_device)parse_choice(bench, name, text, DEVICES);
        break;
    case 'f':
        bench->format = (TableFormat)parse_choice(bench, name, text, FORMATS);
        break;
    case 't':
        bench->options.threads = (int32_t)parse_number(bench, name, text, 1, 1024);
        break;
    case 'n':
        bench->repeats = (int)parse_number(bench, name, text, 1, MAX_REPEATS);
        break;
    case 's':
        bench->seed = (int64_t)parse_number(bench, name, text, 0, 1e9);
        break;
    default:
        bench->options.time_limit = parse_number(bench, name, text, 1e-6, 1e9);
    }
}

/* False if the help or the version was asked for, and has been printed. */
static bool parse_flags(Bench *bench, int argc, char **argv) {
    static const struct option FLAGS[] = {{"quick", no_argument, NULL, 'Q'},
                                          {"quiet", no_argument, NULL, 'q'},
                                          {"pictures", required_argument, NULL, 'p'},
                                          {"output", required_argument, NULL, 'o'},
                                          {"rows", required_argument, NULL, 'r'},
                                          {"methods", required_argument, NULL, 'm'},
                                          {"device", required_argument, NULL, 'd'},
                                          {"format", required_argument, NULL, 'f'},
                                          {"threads", required_argument, NULL, 't'},
                                          {"repeats", required_argument, NULL, 'n'},
                                          {"seed", required_argument, NULL, 's'},
                                          {"time-limit", required_argument, NULL, 'l'},
                                          {"help", no_argument, NULL, 'h'},
                                          {"version", no_argument, NULL, 'V'},
                                          {0}};
    int letter = 0, index = 0;
    while (!bench->has_failed && (letter = getopt_long(argc, argv, ":h", FLAGS, &index)) != -1) {
        if (letter == 'h' || letter == 'V') {
            fputs(letter == 'h' ? HELP : "pdflow-bench " PDFLOW_VERSION "\n", stdout);
            return false;
        }
        if (letter == '?' || letter == ':') {
            bench->has_failed =
                !REFUSE(&bench->fault, "%s '%s'; see --help",
                        letter == '?' ? "unknown flag" : "no value after", argv[optind - 1]);
        } else {
            take_flag(bench, letter, FLAGS[index].name, optarg);
        }
    }
    return true;
}

static bool choose_commands(Bench *bench, char *const *words, bool chosen[COMMAND_COUNT]) {
    for (int k = 0; k < COMMAND_COUNT; k++) {
        chosen[k] = !*words;
    }
    if (!*words && !bench->quick) {
        return REFUSE(&bench->fault, "give a command, or --quick; see --help");
    }
    for (; *words; words++) {
        int k = 0;
        while (k < COMMAND_COUNT && strcmp(*words, COMMANDS[k].name) != 0) {
            k++;
        }
        if (k == COMMAND_COUNT) {
            return strcmp(*words, GPU_REPORT) == 0
                       ? REFUSE(&bench->fault, "%s runs alone", GPU_REPORT)
                       : REFUSE(&bench->fault, "unknown command '%s'; see --help", *words);
        }
        chosen[k] = true;
    }
    return true;
}

static bool make_directory(Bench *bench) {
    return !bench->output || mkdir(bench->output, 0777) == 0 || errno == EEXIST ||
           REFUSE(&bench->fault, "%s: %s", bench->output, strerror(errno));
}

int main(int argc, char **argv) {
    Bench bench = {.options = PDFLOW_INIT(pdflow_options), .repeats = 1, .rows = UINT64_MAX};
    bench.options.time_limit = 600;
    bench.deadline = INFINITY;
    if (!parse_flags(&bench, argc, argv)) {
        return (int)console_finish();
    }
    bool chosen[COMMAND_COUNT] = {false};
    const bool is_report = optind + 1 == argc && strcmp(argv[optind], GPU_REPORT) == 0;
    bench.has_failed = bench.has_failed ||
                       !(is_report || choose_commands(&bench, argv + optind, chosen)) ||
                       !make_directory(&bench);
    signals_install();
    signals_defer_interrupt(true);
    if (is_report && !bench.has_failed) {
        return (int)report_write(&bench);
    }
    for (int k = 0; k < COMMAND_COUNT && bench_goes_on(&bench); k++) {
        if (chosen[k]) {
            COMMANDS[k].run(&bench);
        }
    }
    if (bench.has_failed) {
        return (int)console_fail(&bench.fault);
    }
    return signals_interrupted() ? EXIT_INTERRUPTED : (int)console_finish();
}
