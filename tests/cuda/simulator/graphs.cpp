// Stream capture and graphs. A graph is a chain of the work that was queued.
#include "cuda/simulator/handle.h"

#include <map>
#include <thread>

using namespace simulator;

namespace {

struct Node {
    std::string name;
    std::function<cudaError_t()> work;
};

struct Capture {
    std::thread::id thread;
    std::vector<Node> nodes;
};

std::map<cudaStream_t, Capture> captures;
constexpr const char *GRAPH = "graph", *EXECUTABLE = "executable graph";

} // namespace

struct CUgraph_st {
    std::vector<Node> nodes;
};

struct CUgraphExec_st : CUgraph_st {};

bool simulator::is_being_captured(cudaStream_t stream) {
    return captures.count(stream) > 0;
}

bool simulator::is_capturing() {
    return std::any_of(captures.begin(), captures.end(), [](const auto &capture) {
        return capture.second.thread == std::this_thread::get_id();
    });
}

cudaError_t simulator::enqueue(cudaStream_t stream, const char *name,
                               std::function<cudaError_t()> work) {
    Call call;
    if (call.fails()) {
        return cudaErrorLaunchOutOfResources;
    }
    if (is_being_captured(stream)) {
        captures[stream].nodes.push_back({name, std::move(work)});
        counts.recorded_launches++;
        return cudaSuccess;
    }
    DEMAND(!is_capturing());
    note_work_on(stream);
    counts.launches++;
    return work();
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode) {
    Call call;
    // The global mode would make other threads' allocations fail.
    DEMAND(is_tracked(stream, "stream") && !is_being_captured(stream) &&
           mode == cudaStreamCaptureModeThreadLocal);
    if (call.fails()) {
        return cudaErrorUnknown;
    }
    captures[stream].thread = std::this_thread::get_id();
    return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph) {
    const Call call;
    DEMAND(is_being_captured(stream) && captures[stream].thread == std::this_thread::get_id());
    const CUgraph_st captured = {std::move(captures[stream].nodes)};
    captures.erase(stream);
    *graph = nullptr;
    return create(graph, GRAPH, cudaErrorStreamCaptureInvalidated, captured);
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
    return destroy<cudaError_t>(graph);
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t *executable, cudaGraph_t graph,
                                 unsigned long long flags) {
    const Call call;
    DEMAND(is_tracked(graph, GRAPH) && flags == 0);
    return create(executable, EXECUTABLE, cudaErrorMemoryAllocation, {*graph});
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) {
    return destroy<cudaError_t>(executable);
}

cudaError_t cudaGraphExecUpdate(cudaGraphExec_t executable, cudaGraph_t graph,
                                cudaGraphExecUpdateResultInfo *result) {
    Call call;
    DEMAND(is_tracked(executable, EXECUTABLE) && is_tracked(graph, GRAPH) && result != nullptr);
    if (call.fails()) {
        return cudaErrorUnknown;
    }
    if (!std::equal(graph->nodes.begin(), graph->nodes.end(), executable->nodes.begin(),
                    executable->nodes.end(),
                    [](const Node &a, const Node &b) { return a.name == b.name; })) {
        *result = {cudaGraphExecUpdateErrorTopologyChanged, nullptr, nullptr};
        return cudaErrorGraphExecUpdateFailure;
    }
    *result = {cudaGraphExecUpdateSuccess, nullptr, nullptr};
    executable->nodes = graph->nodes;
    return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream) {
    const Call call;
    DEMAND(is_tracked(executable, EXECUTABLE) && !is_being_captured(stream));
    return enqueue(stream, GRAPH, [executable] {
        cudaError_t error = cudaSuccess;
        for (const Node &node : executable->nodes) {
            error = error == cudaSuccess ? node.work() : error;
        }
        return error;
    });
}

cudaError_t cudaGetLastError() {
    return cudaSuccess;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
