// The settings, the counters and the list of live objects.
#include "cuda/simulator/internals.h"

#include <cstdio>
#include <cstdlib>
#include <map>

namespace simulator {

Machine machine;
Counts counts;

namespace {
std::recursive_mutex device_mutex;
std::map<const void *, std::string> objects;
} // namespace

void fault(const std::string &cause) {
    fprintf(stderr, "simulated device: %s\n", cause.c_str());
    abort();
}

Call::Call() : turn(device_mutex) {}

bool Call::fails() {
    return machine.calls_until_failure >= 0 && machine.calls_until_failure-- == 0;
}

void note_work_on(cudaStream_t stream) {
    DEMAND(stream == nullptr || is_tracked(stream, "stream"));
    DEMAND(!is_being_captured(stream));
    counts.streams.insert(stream);
    counts.devices.insert(current_device());
}

void track(const void *object, const char *kind) {
    objects[object] = kind;
}

bool is_tracked(const void *object, const std::string &kind) {
    const auto found = objects.find(object);
    return found != objects.end() && found->second == kind;
}

void untrack(const void *object) {
    DEMAND(objects.erase(object) == 1);
}

std::vector<std::string> live_resources() {
    const Call call;
    std::vector<std::string> kinds(allocation_count(), "allocation");
    for (const auto &object : objects) {
        kinds.push_back(object.second);
    }
    return kinds;
}

} // namespace simulator
