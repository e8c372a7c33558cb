/* Runs a pdflow command twice. The second solve finds a running process, as the peers' calls do. */
#include "cli/program.h"

int main(int argc, char **argv) {
    program_run(argc - 1, argv + 1);
    return (int)program_run(argc - 1, argv + 1);
}
