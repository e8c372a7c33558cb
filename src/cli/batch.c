#include "cli/batch.h"

#include "cli/signals.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_directory(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool names_directory(const char *path) {
    return path[strlen(path) - 1] == '/' || is_directory(path);
}

bool batch_is_asked_for(const Arguments *arguments) {
    return arguments->operands[1] != NULL ||
           (arguments->solution_path != NULL && names_directory(arguments->solution_path));
}

/* The input's name in the directory, with .npy added unless its extension is one that is written.
 */
static bool name_result(const char *directory, const char *input, char path[PATH_MAX],
                        Fault *fault) {
    const char *name = input + format_file_length(input);
    const bool has_part = *name != '\0';
    while (name > input && name[-1] != '/') {
        name--;
    }
    const bool keeps_format = !has_part && format_for_extension(name, fault) != NULL;
    return snprintf(path, PATH_MAX, "%s%s%s%s", directory,
                    directory[strlen(directory) - 1] == '/' ? "" : "/", name,
                    keeps_format ? "" : ".npy") < PATH_MAX ||
           REFUSE(fault, "%s: the name of its result is too long", input);
}

static bool is_same_file(const char *a, const char *b) {
    struct stat status_a, status_b;
    return stat(a, &status_a) == 0 && stat(b, &status_b) == 0 &&
           status_a.st_dev == status_b.st_dev && status_a.st_ino == status_b.st_ino;
}

static bool check_name(const char *directory, const char *input, NameTable *taken, Fault *fault) {
    char path[PATH_MAX];
    if (!name_result(directory, input, path, fault)) {
        return false;
    }
    if (is_same_file(path, input)) {
        return REFUSE(fault, "%s: its result would replace it; give -o another directory", input);
    }
    return name_table_find(taken, path) == NAME_ABSENT
               ? name_table_add(taken, path, fault)
               : REFUSE(fault, "%s: its result and an earlier picture's would both be %s", input,
                        path);
}

static bool check(const Arguments *arguments, Fault *fault) {
    const char *directory = arguments->solution_path;
    if (arguments->operands[1] != NULL &&
        (arguments->dual_path != NULL || arguments->history_path != NULL)) {
        return REFUSE(fault, "--dual and --history go with a single picture");
    }
    if (directory == NULL) {
        return true;
    }
    if (!names_directory(directory)) {
        return REFUSE(fault, "%s: for several pictures -o names a directory; end a new one with /",
                      directory);
    }
    NameTable taken = {0};
    bool ok = true;
    for (const char **input = arguments->operands; ok && *input != NULL; input++) {
        ok = check_name(directory, *input, &taken, fault);
    }
    name_table_free(&taken);
    return ok;
}

static ExitCode execute_each(const Arguments *arguments, Solve solve) {
    ExitCode highest = EXIT_DONE;
    for (const char **input = arguments->operands; *input != NULL; input++) {
        signals_defer_interrupt(false);
        if (signals_interrupted()) {
            return EXIT_INTERRUPTED;
        }
        char path[PATH_MAX];
        Arguments single = *arguments;
        single.operands = (const char *[]){*input, NULL};
        single.is_in_batch = true;
        Fault fault;
        if (arguments->solution_path != NULL) {
            name_result(arguments->solution_path, *input, path, &fault);
            single.solution_path = path;
        }
        const ExitCode code = run_execute(&single, solve, true);
        highest = code > highest ? code : highest;
    }
    return highest;
}

ExitCode batch_execute(const Arguments *arguments, Solve solve) {
    const char *directory = arguments->solution_path;
    const bool is_new = directory != NULL && !is_directory(directory);
    Fault fault;
    if (!check(arguments, &fault) ||
        !(!is_new || mkdir(directory, 0777) == 0 ||
          REFUSE(&fault, "%s: cannot create the directory: %s", directory, strerror(errno)))) {
        return console_fail(&fault);
    }
    const ExitCode code = execute_each(arguments, solve);
    if (is_new) {
        rmdir(directory); /* Only if nothing came of it. */
    }
    return code;
}
