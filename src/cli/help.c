#include "cli/help.h"

#include "cli/flags.h"

#include <stdio.h>

/* Where explanations start; with their lengths this fills 80 columns. */
enum { EXPLANATION_COLUMN = 24 };

const char EXIT_CODES[] =
    "Exit codes: 0 solved; 1 stopped short; 2 bad usage or input; 3 infeasible or\n"
    "unbounded; 4 device or memory failure; 130 interrupted.\n";

int help_print_synopsis(const Command *command) {
    int width = printf("%s", command->name);
    if (command->lone_operand != NULL) {
        width += printf(" %s |", command->lone_operand);
    }
    for (int k = 0; k < MAX_OPERANDS && command->operands[k] != NULL; k++) {
        width += printf(" %s", command->operands[k]);
    }
    return width + (command->repeats_operand ? printf("...") : 0);
}

static void print_explanation(int column, const char *text) {
    if (column + 2 > EXPLANATION_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s%s\n", EXPLANATION_COLUMN - column, "", text);
}

static void print_flag(const Flag *flag) {
    int width = printf("  ");
    if (flag->short_name != NULL) {
        width += printf("%s, ", flag->short_name);
    }
    width += printf("%s", flag->name);
    if (flag->kind == FLAG_CHOICE) {
        width += printf(" %s", flag_choices(flag).text);
    } else if (flag->placeholder != NULL) {
        width += printf(" %s", flag->placeholder);
    }
    print_explanation(width, flag->help);
}

static const char *group_heading(FlagGroup group) {
    switch (group) {
    case FLAGS_TERMS:
        return "\nTerms for A B, which add up. V is a number, or a file with one per column:\n";
    case FLAGS_PAPER:
        return "\nSettings of the paper's methods, with their defaults:\n";
    default:
        return "";
    }
}

void help_print_overview(const Command *const *commands) {
    printf("Usage: pdflow COMMAND [FILES] [FLAGS]\n\n"
           "Sparse recovery, image restoration and convex programs by primal-dual flow.\n\n"
           "Commands:\n");
    for (; *commands != NULL; commands++) {
        const int indent = printf("  ");
        print_explanation(indent + help_print_synopsis(*commands), (*commands)->summary);
    }
    printf(
        "\n'pdflow COMMAND --help' lists its flags; 'pdflow --version' prints the version.\n\n%s",
        EXIT_CODES);
}

void help_print_command(const Command *command) {
    printf("Usage: pdflow ");
    help_print_synopsis(command);
    printf(" [FLAGS]\n\n%s\nFlags:\n", command->description);
    for (const Flag *flag = FLAGS; flag->name != NULL; flag++) {
        if ((flag->group & command->flag_groups) != 0) {
            if (flag > FLAGS && flag[-1].group != flag->group) {
                fputs(group_heading(flag->group), stdout);
            }
            print_flag(flag);
        }
    }
    if ((command->flag_groups & FLAGS_SOLVER) != 0) {
        printf("\n%s", EXIT_CODES);
    }
}

void help_print_version(void) {
    printf("pdflow %s\n", PDFLOW_VERSION);
}
