// What translated code asks of the runtime. A `line` is one of its PTX, and serves the messages.
#ifndef PDFLOW_TESTS_PTX_TRANSLATED_H
#define PDFLOW_TESTS_PTX_TRANSLATED_H

#include "cuda/ptx/runtime/types.h"

#include <initializer_list>

namespace ptx {

constexpr u32 WARP = 32;
// NaN as float and as double, and -1 as an index.
constexpr u8 POISON = 0xff;
// Where shared memory lies among the generic addresses, far from any of the host's.
constexpr u64 SHARED_WINDOW = u64(1) << 60;

// A thread's special registers.
struct Place {
    u32 tid[3], ntid[3], ctaid[3], nctaid[3], lane;
};

struct Entry {
    const char *name;
    const char *listing;
    void (*run)(const Place &place, const u64 *parameters); // the address of each
    u32 max_threads;
    const char *unknown; // the first statement that has no translation, or empty
};

bool declare_kernel(const Entry &entry, std::initializer_list<u32> parameter_bytes);
// These return the variable's address.
u64 declare_shared(u32 bytes, u32 alignment);
u64 declare_constant(const void *data, u32 bytes);

// READ_ONLY goes through a cache that does not see the kernel's own writes.
enum class Use { READ, READ_ONLY, WRITE };

// Each checks one access, and returns where its bytes are on the host.
void *reach_global(u64 address, u32 bytes, Use use, int line);
void *reach_shared(u64 address, u32 bytes, Use use, int line);
void *reach_generic(u64 address, u32 bytes, Use use, int line);

enum class Shuffle { UP, DOWN, BFLY, IDX };

struct Shuffled {
    u32 value;
    bool in_range;
};

Shuffled shuffle(Shuffle mode, u32 value, u32 operand, u32 limits, u32 lanes);
u32 ballot(bool vote, u32 lanes);
void barrier(int line);

[[noreturn]] void fail(const char *cause, int line);

} // namespace ptx

#endif
