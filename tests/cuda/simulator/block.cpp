// The threads of a block, as fibers. Each runs as far as it can before the next one starts, and so
// does each warp, which is the schedule that a missing barrier survives least.
#include "cuda/simulator/block.h"
#include "cuda/simulator/internals.h"
#include "cuda/simulator/prelude.h"

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>

#include <algorithm>
#include <cstring>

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
};

Thread threads[MAX_THREADS];
// A lane can be one exchange ahead of those that still read the last.
uint64_t offers[2][MAX_THREADS];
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

} // namespace

void synchronise_block(int line) {
    pause_at(line);
}

const uint64_t *exchange_in_warp(unsigned lanes, uint64_t offer) {
    DEMAND(lanes == 0xffffffffU);
    uint64_t *of_warp = &offers[threads[running].exchanges++ % 2][running - running % WARP];
    of_warp[running % WARP] = offer;
    pause_at(IN_WARP_EXCHANGE);
    return of_warp;
}

bool run_block(const std::function<void()> &thread, bool backward) {
    unsigned count = 0;
    for (unsigned y = 0; y < blockDim.y; y++) {
        for (unsigned x = 0; x < blockDim.x; x++) {
            threads[count++] = {nullptr, {x, y, 0}, NOT_STARTED, 0};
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
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t *offered = exchange_in_warp(lanes, bits);
    if (const unsigned source = running % WARP + distance; source < WARP) {
        memcpy(&value, &offered[source], sizeof value);
    }
    return value;
}

unsigned __ballot_sync(unsigned lanes, int predicate) {
    const uint64_t *offered = exchange_in_warp(lanes, predicate != 0);
    unsigned votes = 0;
    for (unsigned lane = 0; lane < WARP; lane++) {
        votes |= unsigned(offered[lane]) << lane;
    }
    return votes;
}
// NOLINTEND(bugprone-reserved-identifier)
