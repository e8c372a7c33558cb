// The address spaces: where an access lands, and whether it may.
#include "cuda/ptx/runtime/spaces.h"

#include <algorithm>

namespace ptx {
namespace {

// Each shared variable has a slot of addresses to itself, so no overrun reaches another.
constexpr u32 SLOT = 1 << 16;
// A buffer ends fewer than this many bytes before the end of its last page.
constexpr u32 BUFFER_ALIGNMENT = 16;

struct SharedVariable {
    Range range;
    std::vector<u8> data;
    History history;
};

// Translated files fill these while the program starts, in any order.
std::vector<SharedVariable> &shared_variables() {
    static std::vector<SharedVariable> all;
    return all;
}

std::vector<Range> &constants() {
    static std::vector<Range> all;
    return all;
}

LaunchMemory *launch_memory;

void *on_host(u64 address) {
    return reinterpret_cast<void *>(address); // NOLINT(performance-no-int-to-ptr)
}

void demand_alignment(u64 address, u32 bytes, int line) {
    if ((address & (bytes - 1)) != 0) {
        fail("a misaligned access", line);
    }
}

bool is_constant(u64 address, u32 bytes) {
    return std::any_of(constants().begin(), constants().end(),
                       [=](Range range) { return range.holds(address, bytes); });
}

} // namespace

// It is aligned as declared and no better.
u64 declare_shared(u32 bytes, u32 alignment) {
    DEMAND(alignment + bytes <= SLOT);
    const Range range = {shared_variables().size() * SLOT + alignment, bytes};
    shared_variables().push_back(
        {range, std::vector<u8>(alignment + bytes), History(alignment + bytes)});
    return range.first;
}

u64 declare_constant(const void *data, u32 bytes) {
    constants().push_back({u64(data), bytes});
    return u64(data);
}

LaunchMemory::LaunchMemory(Range arguments) : arguments(arguments) {
    launch_memory = this;
}

LaunchMemory::~LaunchMemory() {
    launch_memory = nullptr;
}

void LaunchMemory::record(u64 address, u32 bytes, Use use, int line) {
    const u64 page = address / PAGE;
    const u32 offset = address % PAGE;
    Recent &slot = recent[page % RECENT_PAGES];
    if (!slot.history || slot.page != page || offset + bytes > PAGE - BUFFER_ALIGNMENT) {
        if (use != Use::WRITE && is_constant(address, bytes)) {
            return;
        }
        if (simulator::device_holding(on_host(address + bytes)) < 0) {
            fail("an access outside every buffer", line);
        }
        const auto [found, is_new] = pages.try_emplace(page, PAGE);
        if (is_new) {
            access.open(on_host(address), bytes, "a kernel's access");
        }
        slot = {page, &found->second};
    }
    slot.history->record_global(offset, bytes, use, line);
}

void *reach_global(u64 address, u32 bytes, Use use, int line) {
    demand_alignment(address, bytes, line);
    launch_memory->record(address, bytes, use, line);
    return on_host(address);
}

void *reach_shared(u64 address, u32 bytes, Use use, int line) {
    // The compiler counts on these addresses wrapping at 32 bits.
    const u32 slot = u32(address) / SLOT, offset = address % SLOT;
    demand_alignment(address, bytes, line);
    std::vector<SharedVariable> &variables = shared_variables();
    if (slot >= variables.size() || !variables[slot].range.holds(u32(address), bytes)) {
        fail("an access outside a shared variable", line);
    }
    variables[slot].history.record_shared(offset, bytes, use, line);
    return &variables[slot].data[offset];
}

void *reach_generic(u64 address, u32 bytes, Use use, int line) {
    if (Range{SHARED_WINDOW, u64(1) << 32}.holds(address, bytes)) {
        return reach_shared(address, bytes, use, line);
    }
    const u64 stack = u64(__builtin_frame_address(0));
    if (Range{stack, running.stack_end - stack}.holds(address, bytes) ||
        (use != Use::WRITE && launch_memory->arguments.holds(address, bytes))) {
        demand_alignment(address, bytes, line);
        return on_host(address);
    }
    return reach_global(address, bytes, use, line);
}

} // namespace ptx
