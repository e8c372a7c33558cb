#include "cuda/ptx/instruction_samples.h"

#include <cmath>
#include <cstdint>

namespace samples {
namespace {

constexpr unsigned ALL = 0xffffffff;

struct Log {
    Outcome *next;

    __device__ __noinline__ void add(int line, double found, double expected) {
        *next++ = {line, found, expected};
    }
};

#define EXPECT(found, expected) log.add(__LINE__, found, expected)

// In assembly, so that the compiler cannot work out the result itself.
#define SAMPLE(type, constraint, instructions, expected)                                           \
    {                                                                                              \
        type result;                                                                               \
        asm volatile("{ .reg .pred p; .reg .b32 w; " instructions "; }" : constraint(result));     \
        EXPECT(result, expected);                                                                  \
    }
#define S32(instructions, expected) SAMPLE(int32_t, "=r", instructions, expected)
#define U32(instructions, expected) SAMPLE(uint32_t, "=r", instructions, expected)
#define S64(instructions, expected) SAMPLE(int64_t, "=l", instructions, expected)
#define F32(instructions, expected) SAMPLE(float, "=f", instructions, expected)
#define F64(instructions, expected) SAMPLE(double, "=d", instructions, expected)
#define HOLDS(instruction, expected) S32(instruction "; selp.s32 %0, 1, 0, p", expected)

#define ONE "0f3F800000"
#define TWO "0f40000000"
#define THREE "0f40400000"
#define MINUS_2_5 "0fC0200000"
#define ONE_AND_AN_ULP "0f3F800001"
#define SUBNORMAL "0f00000001"
#define NOT_A_NUMBER "0f7FC00000"

__device__ void integers(Log &log) {
    S32("add.s32 %0, 2147483647, 1", INT32_MIN);
    S32("mul.hi.s32 %0, -2, 3", -1);
    U32("mul.hi.u32 %0, -2, 3", 2);
    S64("mul.hi.u64 %0, -1, -1", -2);
    S64("mul.wide.s32 %0, -65536, 65536", -0x1p32);
    S64("mad.wide.u32 %0, -1, 2, 2", 0x1p33);
    S32("div.s32 %0, -7, 2", -3);
    S32("rem.s32 %0, 7, 4", 3);
    S32("abs.s32 %0, -7", 7);
    S32("min.s32 %0, -1, 1", -1);
    S32("min.u32 %0, -1, 1", 1);
    U32("add.cc.u32 w, -1, 1; addc.u32 %0, 5, 0", 6);
    U32("sub.cc.u32 w, 0, 1; subc.u32 %0, 5, 0", 4);
    U32("mad.lo.cc.u32 w, -1, 2, 2; madc.hi.u32 %0, -1, 2, 0", 2);
}

__device__ void bits(Log &log) {
    U32("shl.b32 %0, 1, 32", 0);
    S32("shr.s32 %0, -8, 40", -1);
    U32("shr.u32 %0, -8, 28", 15);
    U32("shf.l.wrap.b32 %0, 0x80000000, 1, 33", 3);
    U32("shf.r.clamp.b32 %0, 7, 9, 40", 9);
    U32("popc.b64 %0, -2", 63);
    U32("clz.b32 %0, 0", 32);
    U32("clz.b64 %0, 5", 61);
    S32("bfind.u32 %0, 0", -1);
    U32("bfind.shiftamt.u32 %0, 5", 29);
    U32("brev.b32 %0, 6", 0x60000000);
    U32("bfe.u32 %0, 0xabcd, 4, 8", 0xbc);
    S32("bfe.s32 %0, 0xabcd, 4, 8", 0xbc - 256);
    U32("bfi.b32 %0, 0x123, 0xabcd, 4, 8", 0xa23d);
    U32("prmt.b32 %0, 0x33221180, 0x77665544, 0x8703", 0xff778033);
    S64("mov.b32 w, 2; mov.b64 %0, {w, w}", 0x200000002);
}

__device__ void reals(Log &log) {
    F32("fma.rn.f32 %0, " ONE_AND_AN_ULP ", 0f3F7FFFFE, 0fBF800000", -0x1p-46);
    F32("add.rp.f32 %0, " ONE ", " SUBNORMAL, 1 + 0x1p-23);
    F32("add.rp.ftz.f32 %0, " ONE ", " SUBNORMAL, 1);
    F32("div.rn.f32 %0, " ONE ", " THREE, 0x1.555556p-2);
    F32("div.rz.f32 %0, " ONE ", " THREE, 0x1.555554p-2);
    F32("mul.sat.f32 %0, " TWO ", " THREE, 1);
    F32("min.f32 %0, " NOT_A_NUMBER ", " TWO, 2);
    F32("copysign.f32 %0, " MINUS_2_5 ", " THREE, -3);
    F32("ex2.approx.ftz.f32 %0, " THREE, 8);
    HOLDS("setp.ne.f32 p, " NOT_A_NUMBER ", " ONE, false);
    HOLDS("setp.neu.f32 p, " NOT_A_NUMBER ", " ONE, true);
    HOLDS("setp.ge.f32 p, " NOT_A_NUMBER ", " ONE, false);
    HOLDS("setp.geu.f32 p, " NOT_A_NUMBER ", " ONE, true);
    HOLDS("setp.lt.u32 p, -1, 1", false);
    HOLDS("setp.lt.s32 p, -1, 1; setp.eq.and.s32 p, 1, 1, !p", false);
    HOLDS("testp.finite.f32 p, " NOT_A_NUMBER, false);
}

__device__ void conversions(Log &log) {
    S32("cvt.rni.s32.f32 %0, " MINUS_2_5, -2);
    S32("cvt.rmi.s32.f32 %0, " MINUS_2_5, -3);
    U32("cvt.rzi.u32.f32 %0, " MINUS_2_5, 0);
    S32("cvt.rzi.s32.f32 %0, 0f7F000000", INT32_MAX);
    S32("cvt.rzi.s32.f32 %0, " NOT_A_NUMBER, 0);
    F32("cvt.rpi.f32.f32 %0, " MINUS_2_5, -2);
    F32("cvt.rn.f32.s32 %0, 16777219", 16777220);
    F32("cvt.rz.f32.s32 %0, 16777219", 16777218);
    F64("cvt.rn.f64.u64 %0, -1", 0x1p64);
    S32("mov.b32 w, 0x180; cvt.s32.s8 %0, w", -128);
    S32("cvt.sat.u8.s32 %0, 300", 255);
}

__device__ void warps(Log &log, int lane) {
    EXPECT(__shfl_down_sync(ALL, lane + 0.5f, 3), (lane < 29 ? lane + 3 : lane) + 0.5);
    EXPECT(__shfl_down_sync(ALL, lane + 0.1, 3, 8), (lane % 8 < 5 ? lane + 3 : lane) + 0.1);
    EXPECT(__shfl_up_sync(ALL, lane, 2, 16), lane % 16 >= 2 ? lane - 2 : lane);
    EXPECT(__shfl_xor_sync(ALL, lane, 5), lane ^ 5);
    EXPECT(__shfl_sync(ALL, lane, 9, 8), lane / 8 * 8 + 1);
    EXPECT(__ballot_sync(ALL, lane % 4 == 1), 0x22222222);
    EXPECT(__any_sync(ALL, lane == 7), true);
    EXPECT(__all_sync(ALL, lane != 7), false);
    EXPECT(__uni_sync(ALL, lane == 7), false);
    EXPECT(__uni_sync(ALL, lane < LANES), true);
}

__device__ const int PRIMES[] = {2, 3, 5, 7};

__device__ void memory(Log &log, int lane, float4 *scratch) {
    __stcg(&scratch[lane], make_float4(1, 2, -3, lane));
    const float4 four = __ldcs(&scratch[lane]);
    EXPECT(four.x + 10 * four.y + 100 * four.z + 1000 * four.w, 1000 * lane - 279);
    // The highest byte of -3.
    EXPECT(__ldcg(reinterpret_cast<signed char *>(&scratch[lane]) + 11), 0xc0 - 256);
    EXPECT(PRIMES[lane % 4], lane % 4 == 0 ? 2 : lane % 4 * 2 + 1);
    volatile int squares[LANES];
    for (int k = 0; k < LANES; k++) {
        squares[k] = k * k;
    }
    EXPECT(squares[lane], lane * lane);
}

// CUDA's own routines use most of the above. Beyond 2^31, a sine is reduced in words of 64 bits.
__device__ void library(Log &log, int lane) {
    const double x = lane + 1;
    EXPECT(rint(1e9 * exp(::log(x))), 1e9 * x);
    EXPECT(rintf(1e3f * expf(logf(float(x)))), 1e3 * x);
    EXPECT(rint(1e9 * sin(1e22 + x)), -852200850);
}

__global__ void planted_samples(Outcome *outcomes, float4 *scratch) {
    const int lane = int(threadIdx.x);
    Log log = {outcomes + lane * CAPACITY};
    integers(log);
    bits(log);
    reals(log);
    conversions(log);
    warps(log, lane);
    memory(log, lane, scratch);
    library(log, lane);
    log.add(0, 0, 0);
}

} // namespace

void evaluate(Outcome *outcomes, void *scratch) {
    const cudaLaunchConfig_t config = {dim3(1), dim3(LANES)};
    cudaLaunchKernelEx(&config, planted_samples, outcomes, static_cast<float4 *>(scratch));
}

} // namespace samples
