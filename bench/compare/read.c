/* Reads a file, prints the seconds that took, and may save it: pdflow_read [--model] IN [OUT]. */
#include "cli/console.h"
#include "io/models/mps.h"
#include "io/output.h"

#include <string.h>
#include <time.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char **argv) {
    Fault fault = {FAULT_INPUT, "usage: pdflow_read [--model] IN [OUT]"};
    Array array = {0};
    Model model = {0};
    const bool is_model = argc == 3 && strcmp(argv[1], "--model") == 0;
    const int64_t available_bytes = pdflow_available_memory();
    const double start = now();
    bool ok = is_model ? mps_read(argv[2], &model, &fault)
                       : argc > 1 && format_read(argv[1], available_bytes, &array, &fault);
    printf("%.6f\n", now() - start);
    ok = ok && (is_model || argc < 3 || output_save(argv[2], &array, &fault));
    array_free(&array);
    model_free(&model);
    return (int)(ok ? EXIT_DONE : console_fail(&fault));
}
