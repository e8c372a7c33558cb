#include "cli/program.h"

#include "cli/arguments.h"
#include "cli/help.h"

#include <stdlib.h>
#include <string.h>

const Command *const COMMANDS[] = {&L1_COMMAND,
                                   &DENOISE_COMMAND,
                                   &RESTORE_COMMAND,
                                   &SOLVE_COMMAND,
                                   &INFO_COMMAND,
                                   &SELFTEST_COMMAND,
                                   NULL};

static const Command *find_command(const char *name) {
    const Command *const *command = COMMANDS;
    while (*command != NULL && strcmp((*command)->name, name) != 0) {
        command++;
    }
    return *command;
}

static ExitCode execute(const Command *command, char *const *words, const char **operands) {
    Arguments arguments;
    Fault fault;
    if (!arguments_parse(command, words, operands, &arguments, &fault)) {
        return console_fail(&fault);
    }
    if (arguments.help) {
        help_print_command(command);
    } else if (arguments.version) {
        help_print_version();
    } else {
        return command->execute(&arguments);
    }
    return console_finish();
}

ExitCode program_run(int count, char *const *words) {
    Fault fault;
    if (count < 1) {
        fault_set(&fault, FAULT_INPUT, "no command given; see 'pdflow --help'");
        return console_fail(&fault);
    }
    const char *name = words[0];
    const Command *command = find_command(name);
    if (command != NULL) {
        const char **operands = calloc((size_t)count + MAX_OPERANDS, sizeof *operands);
        if (operands == NULL) {
            (void)OUT_OF_MEMORY(&fault);
            return console_fail(&fault);
        }
        const ExitCode code = execute(command, words + 1, operands);
        free(operands);
        return code;
    }

    if (strcmp(name, "--version") == 0) {
        help_print_version();
    } else if (strcmp(name, "--help") != 0 && strcmp(name, "-h") != 0 &&
               strcmp(name, "help") != 0) {
        fault_set(&fault, FAULT_INPUT, "%s '%s'; see 'pdflow --help'",
                  name[0] == '-' ? "expected a command, not the flag" : "unknown command", name);
        return console_fail(&fault);
    } else if (count > 1 && find_command(words[1]) != NULL) {
        help_print_command(find_command(words[1]));
    } else {
        help_print_overview(COMMANDS);
    }
    return console_finish();
}
