// The linker routes the library's questions about sizes here, so that tests can change the answers.
#include "backend.h"
#include "cuda/memory_limits.h"
#include "cuda/simulator/simulator.h"

extern "C" {
#include "api/device.h"
}

using simulator::machine;

// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" MemoryLimits __real_cuda_memory_limits();
extern "C" void __real_device_open(Backend *, const pdflow_options *, Demand, char *);

extern "C" MemoryLimits __wrap_cuda_memory_limits() {
    const auto either = [](auto set, auto own) { return set > 0 ? set : own; };
    const MemoryLimits own = __real_cuda_memory_limits();
    return {machine.has_pool ? either(machine.smallest_slab, own.smallest_slab) : 0,
            either(machine.pinned_bytes, own.pinned_bytes),
            either(machine.largest_narrow_index, own.largest_narrow_index)};
}

extern "C" void __wrap_device_open(Backend *backend, const pdflow_options *options, Demand demand,
                                   char *reason) {
    demand.worth += machine.is_worth_any_problem ? 1 : 0;
    __real_device_open(backend, options, demand, reason);
}
// NOLINTEND(bugprone-reserved-identifier)
