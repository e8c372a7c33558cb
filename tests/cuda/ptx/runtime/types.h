// PTX's types under their own names.
#ifndef PDFLOW_TESTS_PTX_TYPES_H
#define PDFLOW_TESTS_PTX_TYPES_H

#include <cstdint>

namespace ptx {

using pred = bool;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;
using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using b8 = u8;
using b16 = u16;
using b32 = u32;
using b64 = u64;
using f32 = float;
using f64 = double;

} // namespace ptx

#endif
