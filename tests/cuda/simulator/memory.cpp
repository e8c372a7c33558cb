// Device memory. Each allocation has pages of its own, which are inaccessible outside kernels,
// copies and library calls, and ends at a page that never is. Addresses are not reused.
#include "cuda/simulator/internals.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <map>

namespace simulator {
namespace {

constexpr size_t ARENA_BYTES = size_t(1) << 40, ALIGNMENT = 16;
// Larger allocations are not filled, so that a test can address them without having the memory.
constexpr size_t LARGEST_FILLED = size_t(1) << 30;
// NaN as float and as double, and -1 as an index.
constexpr char POISON = char(0xff);

struct Allocation {
    char *pages;
    size_t page_bytes;
    char *first;
    size_t bytes;
    int device;
    int times_open;

    void protect(int rights) const {
        DEMAND(mprotect(pages, page_bytes, rights) == 0);
    }
};

std::map<uintptr_t, Allocation> allocations; // by their first byte
char *arena = nullptr;
size_t arena_used = 0, total_bytes = 0;
int accesses_open = 0;

size_t rounded_up(size_t bytes, size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

// The address just past an allocation belongs to it too.
Allocation *allocation_at(const void *address) {
    auto after = allocations.upper_bound(uintptr_t(address));
    if (after == allocations.begin()) {
        return nullptr;
    }
    Allocation &found = (--after)->second;
    return uintptr_t(address) - after->first <= found.bytes ? &found : nullptr;
}

void explain_segmentation_fault(int, siginfo_t *info, void *) {
    if (uintptr_t(info->si_addr) - uintptr_t(arena) < ARENA_BYTES) {
        fault(accesses_open > 0 ? "an access outside the kernel's buffers"
                                : "the host touched device memory");
    }
    signal(SIGSEGV, SIG_DFL);
}

void reserve_arena() {
    arena = static_cast<char *>(
        mmap(nullptr, ARENA_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
    DEMAND(arena != MAP_FAILED);
    struct sigaction action = {};
    action.sa_sigaction = explain_segmentation_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, nullptr);
}

bool is_poison(const char *first, const char *end) {
    return std::all_of(first, end, [](char byte) { return byte == POISON; });
}

} // namespace

void *allocate(size_t bytes) {
    if (bytes > machine.memory_bytes - total_bytes) {
        return nullptr;
    }
    if (arena == nullptr) {
        reserve_arena();
    }
    const size_t page = getpagesize(), page_bytes = rounded_up(bytes, page);
    char *pages = arena + arena_used + page;
    arena_used += page + page_bytes;
    DEMAND(arena_used < ARENA_BYTES);
    char *first = pages + page_bytes - rounded_up(bytes, ALIGNMENT);
    const Allocation &made =
        allocations[uintptr_t(first)] = {pages, page_bytes, first, bytes, current_device(), 0};
    if (bytes <= LARGEST_FILLED) {
        made.protect(PROT_READ | PROT_WRITE);
        memset(pages, POISON, page_bytes);
        made.protect(PROT_NONE);
    }
    total_bytes += bytes;
    return first;
}

void release(void *buffer) {
    const auto found = allocations.find(uintptr_t(buffer));
    if (found == allocations.end()) {
        fault("cudaFree of what is not an allocation");
    }
    const Allocation old = found->second;
    if (old.bytes <= LARGEST_FILLED) {
        old.protect(PROT_READ);
        if (!is_poison(old.pages, old.first) ||
            !is_poison(old.first + old.bytes, old.pages + old.page_bytes)) {
            fault("a write just outside a buffer");
        }
    }
    DEMAND(mmap(old.pages, old.page_bytes, PROT_NONE,
                MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) == old.pages);
    total_bytes -= old.bytes;
    allocations.erase(found);
}

size_t allocation_count() {
    return allocations.size();
}

size_t bytes_allocated() {
    return total_bytes;
}

int device_holding(const void *address) {
    const Allocation *found = allocation_at(address);
    return found != nullptr ? found->device : -1;
}

void Access::open(const void *address, size_t bytes, const char *role) {
    Allocation *found = allocation_at(address);
    if (found == nullptr || found->device != current_device()) {
        fault(std::string(role) + " is not in live memory of this device");
    }
    if (static_cast<const char *>(address) + bytes > found->first + found->bytes) {
        fault(std::string(role) + " overruns its buffer");
    }
    if (found->times_open++ == 0) {
        found->protect(PROT_READ | PROT_WRITE);
    }
    opened.push_back(uintptr_t(found->first));
    accesses_open++;
}

Access::~Access() {
    for (const uintptr_t first : opened) {
        Allocation &allocation = allocations[first];
        if (--allocation.times_open == 0) {
            allocation.protect(PROT_NONE);
        }
        accesses_open--;
    }
}

} // namespace simulator
