#include "cli/signals.h"

#include "cli/console.h"

#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* timeout(1) and some shells deliver one interrupt twice. That is not a user who insists. */
enum { ECHO_MILLISECONDS = 500, NEVER = -1 };

/* Atomic, since a handler may run on any of the solver's threads. */
static Output *_Atomic guarded_outputs;
static atomic_int guarded_count;
static atomic_bool is_deferring;
static atomic_llong first_interrupt = NEVER;

static void discard_outputs(void) {
    for (int k = 0; k < guarded_count; k++) {
        output_discard(&guarded_outputs[k]);
    }
}

static long long milliseconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void on_interrupt(int number) {
    (void)number;
    if (is_deferring) {
        const long long now = milliseconds_now();
        long long first = NEVER;
        if (atomic_compare_exchange_strong(&first_interrupt, &first, now) ||
            now - first < ECHO_MILLISECONDS) {
            return;
        }
    }
    discard_outputs();
    static const char MESSAGE[] = "pdflow: interrupted\n";
    const ssize_t ignored = write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    (void)ignored;
    _exit(EXIT_INTERRUPTED);
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

static void on_termination(int number) {
    discard_outputs();
    handle(number, SIG_DFL);
    raise(number);
}

/* What the caller ignores, as nohup does with SIGHUP, stays ignored. */
static void handle_termination(int number) {
    struct sigaction inherited;
    if (sigaction(number, NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN) {
        handle(number, on_termination);
    }
}

void signals_install(void) {
    handle(SIGINT, on_interrupt);
    handle_termination(SIGHUP);
    handle_termination(SIGQUIT);
    handle_termination(SIGTERM);
    /* A closed pipe and a file-size limit then fail the write, which is reported like any other. */
    handle(SIGPIPE, SIG_IGN);
    handle(SIGXFSZ, SIG_IGN);
}

void signals_guard_outputs(Output *outputs, int count) {
    guarded_count = 0;
    guarded_outputs = outputs;
    guarded_count = count;
}

void signals_defer_interrupt(bool defers) {
    is_deferring = defers;
}

bool signals_interrupted(void) {
    return first_interrupt != NEVER;
}
