/* pdflow info: this build, on this machine. */
#include "cli/command.h"
#include "cli/machine.h"

static ExitCode execute(const Arguments *arguments) {
    if (arguments->json) {
        Json json = json_begin(stdout);
        machine_print_json(&json);
        json_end(&json);
    } else {
        machine_print();
    }
    return console_finish();
}

const Command INFO_COMMAND = {
    .name = "info",
    .flag_groups = FLAGS_COMMON,
    .summary = "show the version, SIMD level, BLAS and GPUs",
    .description = "Shows what this build uses on this machine, and says if its BLAS is slow.\n",
    .execute = execute,
};
