// The thread that runs now, and which earlier accesses are sure to have come before its own.
#ifndef PDFLOW_TESTS_PTX_THREAD_H
#define PDFLOW_TESTS_PTX_THREAD_H

#include "cuda/ptx/runtime/translated.h"

namespace ptx {

// Blocks run one after another, and each of them and each barrier starts a new epoch.
struct Moment {
    u64 epoch : 48; // 0 for never
    u64 thread : 16;
};

struct Running {
    const Entry *kernel;
    u64 first_epoch; // of the block
    Moment now;
    u64 stack_end; // its local memory lies below
};

extern Running running;

inline bool is_of_this_block(Moment then) {
    return then.epoch >= running.first_epoch;
}

inline bool comes_first(Moment then) {
    return then.epoch == 0 || (is_of_this_block(then) && (then.epoch < running.now.epoch ||
                                                          then.thread == running.now.thread));
}

void begin_block(const Entry &kernel);
void run_thread(const u64 *parameters);

} // namespace ptx

#endif
