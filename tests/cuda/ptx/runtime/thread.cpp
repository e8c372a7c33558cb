// A translated thread on one of the simulator's fibers: its start, barriers and warp exchanges.
#include "cuda/ptx/runtime/thread.h"
#include "cuda/simulator/block.h"
#include "cuda/simulator/internals.h"
#include "cuda/simulator/prelude.h"

#include <cxxabi.h>

namespace ptx {

Running running;

namespace {

u64 latest_epoch = 0;

// Other threads run meanwhile.
const uint64_t *exchange(u32 lanes, u32 value) {
    const Running self = running;
    const uint64_t *offers = simulator::exchange_in_warp(lanes, value);
    running = self;
    return offers;
}

} // namespace

void begin_block(const Entry &kernel) {
    running.kernel = &kernel;
    running.first_epoch = ++latest_epoch;
}

void run_thread(const u64 *parameters) {
    const u32 thread = threadIdx.y * blockDim.x + threadIdx.x;
    const Place place = {{threadIdx.x, threadIdx.y, threadIdx.z},
                         {blockDim.x, blockDim.y, blockDim.z},
                         {blockIdx.x, blockIdx.y, blockIdx.z},
                         {gridDim.x, gridDim.y, gridDim.z},
                         thread % WARP};
    running.now = {running.first_epoch, thread};
    running.stack_end = u64(__builtin_frame_address(0));
    running.kernel->run(place, parameters);
}

void barrier(int line) {
    const Running self = running;
    simulator::synchronise_block(line);
    running = self;
    latest_epoch = ++running.now.epoch;
}

// The limits hold the lane bits that name a segment of the warp, and the last lane within one.
Shuffled shuffle(Shuffle mode, u32 value, u32 operand, u32 limits, u32 lanes) {
    const int lane = int(running.now.thread % WARP), step = int(operand % WARP);
    const int segment_bits = int(limits / 256 % WARP), first = lane & segment_bits;
    const int bound = first | (int(limits % WARP) & ~segment_bits);
    const int source = mode == Shuffle::UP     ? lane - step
                       : mode == Shuffle::DOWN ? lane + step
                       : mode == Shuffle::BFLY ? lane ^ step
                                               : first | (step & ~segment_bits);
    const bool in_range = mode == Shuffle::UP ? source >= bound : source <= bound;
    return {u32(exchange(lanes, value)[in_range ? source : lane]), in_range};
}

u32 ballot(bool vote, u32 lanes) {
    const Running self = running;
    const u32 votes = __ballot_sync(lanes, vote);
    running = self;
    return votes;
}

void fail(const char *cause, int line) {
    const char *name = abi::__cxa_demangle(running.kernel->name, nullptr, nullptr, nullptr);
    simulator::fault(std::string(cause) + " at " + running.kernel->listing + ":" +
                     std::to_string(line) + ", by thread " + std::to_string(running.now.thread) +
                     " of block " + std::to_string(blockIdx.x) + " in " +
                     (name ? name : running.kernel->name));
}

} // namespace ptx
