#ifndef PDFLOW_TESTS_PTX_SPACES_H
#define PDFLOW_TESTS_PTX_SPACES_H

#include "cuda/ptx/runtime/history.h"
#include "cuda/simulator/internals.h"

#include <unordered_map>

namespace ptx {

struct Range {
    u64 first, bytes;

    bool holds(u64 address, u32 count) const {
        return address >= first && address + count <= first + bytes;
    }
};

// The memory that one launch reaches, for as long as this lives. A buffer is opened at its first
// access: the padding in nvcc's arguments is arbitrary, so they cannot be searched for pointers.
class LaunchMemory {
  public:
    explicit LaunchMemory(Range arguments);
    LaunchMemory(const LaunchMemory &) = delete;
    ~LaunchMemory();

    void record(u64 address, u32 bytes, Use use, int line);

    const Range arguments;

  private:
    static constexpr u32 PAGE = 4096, RECENT_PAGES = 251;

    struct Recent {
        u64 page;
        History *history;
    };

    simulator::Access access;
    std::unordered_map<u64, History> pages;
    Recent recent[RECENT_PAGES] = {};
};

} // namespace ptx

#endif
