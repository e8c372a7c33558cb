/* The program, failing the allocation that FAILING_ALLOCATION counts. */
#include "cli/program.h"
#include "cli/signals.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* None fails before main: CUDA's runtime allocates there, and does not check. */
static atomic_long countdown = -1;

static bool fails(void) {
    if (countdown-- != 0) {
        return false;
    }
    fputs("an allocation fails\n", stderr);
    errno = ENOMEM;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses) */
#define WRAP(Result, name, failure, parameters, arguments)                                         \
    Result __real_##name parameters;                                                               \
    Result __wrap_##name parameters {                                                              \
        return fails() ? (failure) : __real_##name arguments;                                      \
    }

WRAP(void *, malloc, NULL, (size_t bytes), (bytes))
WRAP(void *, calloc, NULL, (size_t count, size_t bytes), (count, bytes))
WRAP(void *, realloc, NULL, (void *old, size_t bytes), (old, bytes))
WRAP(char *, strdup, NULL, (const char *text), (text))
WRAP(int, posix_memalign, ENOMEM, (void **out, size_t unit, size_t bytes), (out, unit, bytes))
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */

int main(int argc, char **argv) {
    const char *number = getenv("FAILING_ALLOCATION");
    countdown = number != NULL ? strtol(number, NULL, 10) : -1;
    signals_install();
    return (int)program_run(argc - 1, argv + 1);
}
