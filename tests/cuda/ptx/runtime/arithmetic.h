// The instructions that take more than an expression of C++. Signed integers wrap, by -fwrapv.
#ifndef PDFLOW_TESTS_PTX_ARITHMETIC_H
#define PDFLOW_TESTS_PTX_ARITHMETIC_H

#include "cuda/ptx/runtime/types.h"

#include <cfenv>
#include <limits>
#include <type_traits>

namespace ptx {

template <typename T>
constexpr u32 BITS = 8 * sizeof(T);

template <typename T>
T high_product(T a, T b) {
    using Wide = std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>;
    return T(Wide(a) * b >> BITS<T>);
}

// A GPU does not trap, so the compiler may divide before it knows that the result is wanted.
template <typename T>
T quotient(T a, T b) {
    if (b == 0) {
        return T(-1);
    }
    return std::is_signed_v<T> && b == T(-1) ? -a : a / b;
}

template <typename T>
T add_words(T a, T b, bool carry_in, bool *carry_out) {
    const __int128 sum = __int128(a) + b + carry_in;
    if (carry_out) {
        *carry_out = sum >> BITS<T> != 0;
    }
    return T(sum);
}

template <typename T>
T subtract_words(T a, T b, bool borrow_in, bool *borrow_out) {
    const __int128 difference = __int128(a) - b - borrow_in;
    if (borrow_out) {
        *borrow_out = difference < 0;
    }
    return T(difference);
}

inline u64 joined(u32 low, u32 high) {
    return u64(high) << 32 | low;
}

inline u32 bit_length(u64 x) {
    return x ? 64 - __builtin_clzll(x) : 0;
}

template <typename T>
T reversed(T x) {
    T result = 0;
    for (u32 k = 0; k < BITS<T>; k++) {
        result = result << 1 | (x >> k & 1);
    }
    return result;
}

// A signed field is extended by its highest bit.
template <typename T>
T extract_field(T x, u8 first, u8 length) {
    u64 field = 0, bit = 0;
    for (u32 k = 0; k < BITS<T>; k++) {
        if (k < length && first + k < BITS<T>) {
            bit = x >> (first + k) & 1;
        } else if (k < length || std::is_unsigned_v<T>) {
            bit = x < 0;
        }
        field |= bit << k;
    }
    return T(field);
}

template <typename T>
T insert_field(T field, T x, u8 first, u8 length) {
    if (first >= BITS<T>) {
        return x;
    }
    const T mask = (length < BITS<T> ? (T(1) << length) - 1 : ~T(0)) << first;
    return (x & ~mask) | (field << first & mask);
}

// Each hexadecimal digit names a byte, and from 8 on asks for its sign instead.
inline u32 pick_bytes(u64 bytes, u32 digits) {
    u32 picked = 0;
    for (u32 k = 0; k < 4; k++, digits >>= 4) {
        const u8 byte = bytes >> 8 * (digits & 7);
        picked |= u32(digits & 8 ? 0xff * (byte >> 7) : byte) << 8 * k;
    }
    return picked;
}

template <typename T>
T flushed(T x) {
    return __builtin_fabs(x) < std::numeric_limits<T>::min() ? x * 0 : x;
}

template <typename T>
T saturated(T x) {
    return x > 1 ? 1 : x > 0 ? x : 0;
}

template <typename To, typename From>
To clamped(From x) {
    using Limits = std::numeric_limits<To>;
    const long double exact = x;
    if (__builtin_isnan(exact)) {
        return BITS<From> == 64 || BITS<To> == 64 ? To(u64(1) << (BITS<To> - 1)) : 0;
    }
    return exact <= Limits::min() ? Limits::min() : exact >= Limits::max() ? Limits::max() : To(x);
}

// Keeps the compiler from moving an operation across a change of the rounding direction.
template <typename T>
T opaque(T x) {
    const volatile T kept = x;
    return kept;
}

template <typename Operation>
auto rounded(int direction, Operation operation) {
    std::fesetround(direction);
    const auto result = opaque(operation());
    std::fesetround(FE_TONEAREST);
    return result;
}

} // namespace ptx

#endif
