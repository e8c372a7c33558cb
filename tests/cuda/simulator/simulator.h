// A simulated CUDA device, which runs the unchanged kernels and host code on the CPU.
//
// A misuse prints "simulated device: <cause>" and aborts. It cannot show speed, races between
// blocks, or that the real libraries behave as their stand-ins do.
#ifndef PDFLOW_TESTS_SIMULATOR_H
#define PDFLOW_TESTS_SIMULATOR_H

#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace simulator {

enum class Order { FORWARD, BACKWARD, ALTERNATING };

struct Machine {
    int driver_version = 99000; // 0 for none
    int devices = 2;
    int compute_capability = 80;
    size_t memory_bytes = size_t(16) << 30;
    std::string missing_library; // part of its name
    // Of the blocks in a grid and the threads in a block. A missing barrier may show in only one.
    Order order = Order::ALTERNATING;
    int64_t grid_limit = 1 << 20; // the most blocks that the kernels ask for
    // Counts down with each call that can fail, and fails the one that finds it at zero.
    int64_t calls_until_failure = -1;

    // The library's own limits, where they are not zero. Its pool is off unless a test asks for it,
    // since overruns, freed pointers and unset memory show only with an allocation per buffer.
    bool has_pool = false;
    size_t smallest_slab = 0, pinned_bytes = 0;
    int64_t largest_narrow_index = 0;
    bool is_worth_any_problem = false; // to `auto`
};

struct Counts {
    int64_t allocations = 0;
    int64_t launches = 0;          // library routines too; a graph counts once
    int64_t recorded_launches = 0; // that went into graphs instead
    int64_t synchronisations = 0;
    int64_t large_transfers = 0; // between host and device, of more than a few scalars
    std::set<void *> streams;    // that were given work
    std::set<int> devices;
    std::set<int> contexts; // the devices on which cudaSetDevice has started one
    int64_t pinned_copies = 0;
    int64_t most_pinned_copies_queued = 0;
    int64_t preprocessed_matrices = 0;
    int64_t narrow_products = 0, wide_products = 0; // by cuSPARSE, with 32 and 64 bits
};

// Change and read these only while no solve runs.
extern Machine machine;
extern Counts counts;

size_t bytes_allocated();
// Allocations, streams, handles and descriptors that have not been released.
std::vector<std::string> live_resources();
std::vector<std::string> kernels_never_launched();

} // namespace simulator

#endif
