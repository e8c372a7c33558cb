// The threads of a block, as fibers. Each runs as far as it can before the next one starts, and so
// does each warp, which is the schedule that a missing barrier survives least.
#include "cuda/simulator/block.h"
#include "cuda/simulator/internals.h"
#include "cuda/simulator/prelude.h"

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>

#include <algorithm>

uint3 threadIdx, blockIdx;
dim3 blockDim, gridDim;

namespace simulator {
namespace {

using boost::context::fiber;

constexpr unsigned WARP = 32, MAX_THREADS = 1024;
constexpr size_t STACK_BYTES = size_t(128) << 10;

// Where a thread stands. A positive value is the line of a __syncthreads.
enum { FINISHED = 0, NOT_STARTED = -1, IN_WARP_EXCHANGE = -2 };

struct Thread {
    fiber *context;
    uint3 index;
    int stop;
    unsigned exchanges;
    double offered[2]; // a lane can be one exchange ahead of those that still read the last
};

Thread threads[MAX_THREADS];
unsigned running;
const std::function<void()> *body;
fiber scheduler;
// Kept for ever, since ending a fiber takes an exception.
std::vector<fiber *> &idle_fibers = *new std::vector<fiber *>;

void pause_at(int stop) {
    threads[running].stop = stop;
    scheduler = std::move(scheduler).resume();
}

fiber *take_fiber() {
    if (idle_fibers.empty()) {
        return new fiber(std::allocator_arg, boost::context::protected_fixedsize_stack(STACK_BYTES),
                         [](fiber &&caller) -> fiber {
                             for (scheduler = std::move(caller);; pause_at(FINISHED)) {
                                 (*body)();
                             }
                         });
    }
    fiber *idle = idle_fibers.back();
    idle_fibers.pop_back();
    return idle;
}

int advance_thread(unsigned number) {
    Thread &thread = threads[running = number];
    if (thread.stop == NOT_STARTED) {
        thread.context = take_fiber();
    }
    threadIdx = thread.index;
    *thread.context = std::move(*thread.context).resume();
    if (thread.stop == FINISHED) {
        idle_fibers.push_back(thread.context);
    }
    return thread.stop;
}

// Advances parts 0, ..., count - 1, which must all come to the same stop.
template <typename Advance>
int advance_together(unsigned count, bool backward, const char *otherwise, Advance advance) {
    const int stop = advance(backward ? count - 1 : 0);
    for (unsigned k = 1; k < count; k++) {
        if (advance(backward ? count - 1 - k : k) != stop) {
            fault(otherwise);
        }
    }
    return stop;
}

int advance_warp(unsigned warp, bool backward) {
    int stop = IN_WARP_EXCHANGE;
    while (stop == IN_WARP_EXCHANGE) {
        stop = advance_together(WARP, backward, "the lanes of a warp diverge at a barrier",
                                [=](unsigned lane) { return advance_thread(warp * WARP + lane); });
    }
    return stop;
}

// Returns which of its two values each lane has offered.
unsigned exchange_in_warp(unsigned lanes, double value) {
    DEMAND(lanes == 0xffffffffU);
    const unsigned slot = threads[running].exchanges++ % 2;
    threads[running].offered[slot] = value;
    pause_at(IN_WARP_EXCHANGE);
    return slot;
}

} // namespace

void synchronise_block(int line) {
    pause_at(line);
}

bool run_block(const std::function<void()> &thread, bool backward) {
    unsigned count = 0;
    for (unsigned y = 0; y < blockDim.y; y++) {
        for (unsigned x = 0; x < blockDim.x; x++) {
            threads[count++] = {nullptr, {x, y, 0}, NOT_STARTED, 0, {}};
        }
    }
    body = &thread;
    bool met = false;
    while (advance_together(count / WARP, backward, "the warps of a block diverge at a barrier",
                            [=](unsigned warp) { return advance_warp(warp, backward); }) !=
           FINISHED) {
        met = true;
    }
    return met;
}

} // namespace simulator

using namespace simulator;

// NOLINTBEGIN(bugprone-reserved-identifier)
double __shfl_down_sync(unsigned lanes, double value, unsigned distance) {
    const unsigned slot = exchange_in_warp(lanes, value);
    return running % WARP + distance < WARP ? threads[running + distance].offered[slot] : value;
}

unsigned __ballot_sync(unsigned lanes, int predicate) {
    const unsigned slot = exchange_in_warp(lanes, predicate);
    unsigned votes = 0;
    for (unsigned lane = 0; lane < WARP; lane++) {
        votes |= unsigned(threads[running / WARP * WARP + lane].offered[slot] != 0) << lane;
    }
    return votes;
}
// NOLINTEND(bugprone-reserved-identifier)
