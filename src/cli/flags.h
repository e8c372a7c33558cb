/* The table of flags, from which both the parser and the help work. */
#ifndef PDFLOW_CLI_FLAGS_H
#define PDFLOW_CLI_FLAGS_H

#include "cli/command.h"

/* A flag's value: as typed, and as checked against the flag's kind. */
typedef struct FlagValue {
    const char *text;
    double number;
    int choice;
    PerEntry per_entry;
    AxisList list;
} FlagValue;

typedef enum FlagKind {
    FLAG_SWITCH,
    FLAG_PATH,
    FLAG_CHOICE,
    FLAG_POSITIVE,
    FLAG_NON_NEGATIVE,
    FLAG_BOUND,     /* A number of any sign, maybe infinite. */
    FLAG_LENGTHS,   /* Positive numbers between commas. */
    FLAG_EXTENTS,   /* The same, but whole and at most `maximum`. */
    FLAG_PER_ENTRY, /* A finite number, or else a path. */
    FLAG_WEIGHTS,   /* The same, but not negative. */
    FLAG_BOUNDS,    /* The same, of any sign and maybe infinite. */
    FLAG_COUNT,     /* A whole number from 1 to `maximum`. */
    FLAG_WHOLE      /* The same from 0. */
} FlagKind;

typedef struct Flag {
    const char *name;
    const char *short_name;
    FlagGroup group;
    FlagKind kind;
    const char *placeholder; /* Stands for the value in the help. */
    const char *help;
    double maximum;
    const char *(*choice_name)(int choice); /* NULL past the last choice. */
    bool sets_rho;                          /* Two such flags would contradict each other. */
    bool sets_misfit;                       /* So would two that say what becomes of Ax - b. */
    void (*store)(Arguments *arguments, FlagValue value);
} Flag;

typedef struct ChoiceList {
    char text[256];
} ChoiceList;

/* Ends with a flag that has no name. */
extern const Flag FLAGS[];

/* "auto|cpu|cuda" */
ChoiceList flag_choices(const Flag *flag);

#endif
