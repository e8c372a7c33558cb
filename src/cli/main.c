#include "cli/program.h"
#include "cli/signals.h"

int main(int argc, char **argv) {
    signals_install();
    return (int)program_run(argc - 1, argv + 1);
}
