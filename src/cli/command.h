/* The commands. A new one is a file that defines a Command, and an entry in program.c. */
#ifndef PDFLOW_CLI_COMMAND_H
#define PDFLOW_CLI_COMMAND_H

#include "cli/console.h"
#include "io/format.h"
#include "model/functions/term_kinds.h"

#include <pdflow/pdflow.h>

enum { MAX_OPERANDS = 2 };

/* The value of a flag that takes one number for all entries, or a file with one for each. */
typedef struct PerEntry {
    bool is_given;
    double number;
    const char *path; /* NULL for a number. */
} PerEntry;

/* What the flags of l1 and solve add to the problem. */
typedef struct TermArguments {
    const char *first_flag; /* Of solve. */
    PerEntry of_kind[TERM_KIND_LIMIT], lower, upper;
    const char *groups_path, *weights_path;
    bool is_nonnegative, has_intercept;
    const char *misfit_flag; /* Whichever of the flags for the next three was given. */
    double sigma, lasso;
    bool is_least_squares;
} TermArguments;

/* What the flags of l1 say of a path. */
typedef struct PathArguments {
    bool is_given;
    const char *lassos; /* As typed: a list or a file. */
    int64_t count;
    double ratio;
    const char *points_path;
} PathArguments;

static inline bool path_is_wanted(const PathArguments *path) {
    return path->is_given || path->lassos != NULL;
}

/* The value of a flag that takes a number for each axis. */
typedef struct AxisList {
    int count;
    double values[ARRAY_MAX_RANK];
} AxisList;

/* What the flags of restore say. Its bounds are those of the terms. */
typedef struct RestoreArguments {
    const char *psf_path, *mask_path, *operator_path;
    AxisList shape;
    double weight, noise;
} RestoreArguments;

/* A command line, parsed. Zero means "not given", as it does for the library. */
typedef struct Arguments {
    const char **operands; /* They end with NULL. */
    const char *solution_path;
    const char *dual_path;
    const char *ray_path;
    const char *history_path;
    TableHints table;
    pdflow_options options;
    pdflow_settings settings;
    double rho;
    const char *rho_flag; /* Whichever of --rho, --weight and --noise was given. */
    pdflow_coupling coupling;
    pdflow_variation variation;
    bool is_volume;
    int axes;
    AxisList spacing;
    RestoreArguments restore;
    bool is_in_batch; /* Its remarks and summary name the picture. */
    TermArguments terms;
    PathArguments path;
    bool relaxes;
    Verbosity verbosity;
    bool json;
    bool help;
    bool version;
} Arguments;

/* Each flag belongs to one group, and each command takes some of the groups. */
typedef enum FlagGroup {
    FLAGS_COMMON = 1 << 0,
    FLAGS_SOLVER = 1 << 1,
    FLAGS_L1 = 1 << 2,
    FLAGS_DENOISE = 1 << 3,
    FLAGS_DEVICE = 1 << 4,
    FLAGS_PAPER = 1 << 5,
    FLAGS_SOLVE = 1 << 6,
    FLAGS_TERMS = 1 << 7,
    FLAGS_RESTORE = 1 << 8,
    FLAGS_TV = 1 << 9,
    FLAGS_DUAL = 1 << 10
} FlagGroup;

typedef struct Command {
    const char *name;
    const char *operands[MAX_OPERANDS]; /* Their names in the help. */
    const char *lone_operand;           /* NULL, or the name of one that may stand for them all. */
    bool repeats_operand;
    unsigned flag_groups;
    const char *summary;
    const char *description;
    ExitCode (*execute)(const Arguments *arguments);
} Command;

extern const Command L1_COMMAND;
extern const Command DENOISE_COMMAND;
extern const Command RESTORE_COMMAND;
extern const Command SOLVE_COMMAND;
extern const Command INFO_COMMAND;
extern const Command SELFTEST_COMMAND;

/* Ends with NULL. */
extern const Command *const COMMANDS[];

#endif
