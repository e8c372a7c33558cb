/* Prints the man page, from the same tables as --help. */
#include "cli/flags.h"
#include "cli/help.h"

#include <stdio.h>

static void print_escaped(const char *text) {
    for (const char *c = text; *c != '\0'; c++) {
        if (*c == '.' && (c == text || c[-1] == '\n')) {
            fputs("\\&", stdout);
        }
        switch (*c) {
        case '-':
            fputs("\\-", stdout);
            break;
        case '\'':
            fputs("\\(aq", stdout);
            break;
        case '^':
            fputs("\\(ha", stdout);
            break;
        default:
            putchar(*c);
        }
    }
}

static void print_flag(const Flag *flag) {
    printf(".TP\n\\fB");
    if (flag->short_name != NULL) {
        print_escaped(flag->short_name);
        printf(", ");
    }
    print_escaped(flag->name);
    printf("\\fR \\fI");
    if (flag->kind == FLAG_CHOICE) {
        print_escaped(flag_choices(flag).text);
    } else if (flag->placeholder != NULL) {
        print_escaped(flag->placeholder);
    }
    printf("\\fR\n");
    print_escaped(flag->help);
    putchar('\n');
}

static void print_flags(const char *heading, unsigned groups) {
    printf("%s\n", heading);
    for (const Flag *flag = FLAGS; flag->name != NULL; flag++) {
        if ((flag->group & groups) != 0) {
            print_flag(flag);
        }
    }
}

int main(void) {
    const unsigned shared = FLAGS_SOLVER | FLAGS_DEVICE | FLAGS_COMMON;
    printf(".TH PDFLOW 1 \"\" \"pdflow %s\"\n"
           ".SH NAME\npdflow \\- sparse recovery, denoising, deblurring and convex programs\n"
           ".SH SYNOPSIS\n.nf\n",
           PDFLOW_VERSION);
    for (const Command *const *command = COMMANDS; *command != NULL; command++) {
        printf("pdflow ");
        help_print_synopsis(*command);
        printf(" [FLAGS]\n");
    }
    printf(".fi\n.SH COMMANDS\n");
    for (const Command *const *command = COMMANDS; *command != NULL; command++) {
        printf(".SS %s\n.nf\n", (*command)->name);
        print_escaped((*command)->description);
        print_flags(".fi", (*command)->flag_groups & ~(shared | FLAGS_PAPER));
    }
    print_flags(".SH FLAGS OF ALL SOLVERS", shared);
    print_flags(".SH SETTINGS OF THE NAMED METHODS\nFor l1 and denoise, with their defaults.",
                FLAGS_PAPER);
    printf(".SH EXIT STATUS\n%s.SH SEE ALSO\nThe manual in share/doc/pdflow.\n", EXIT_CODES);
    return ferror(stdout);
}
