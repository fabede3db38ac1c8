/* Short names for the vector intrinsics, and what is built from them. Any VLEN works. */
#ifndef GPT2_VECTOR_H
#define GPT2_VECTOR_H

#include <riscv_vector.h>

#include "model.h"
#include "npu.h"

typedef vfloat32m4_t Floats;

/* Goes through `count` elements, `vl` at a time from `at`. */
#define FOR_STRIPS(at, vl, count) \
    for (size_t at = 0, vl; at < (count) && (vl = __riscv_vsetvl_e32m4((count) - at), 1); at += vl)

NPU_INLINE Floats load(const float *from, size_t vl) { return __riscv_vle32_v_f32m4(from, vl); }
NPU_INLINE void store(float *to, Floats x, size_t vl) { __riscv_vse32(to, x, vl); }
NPU_INLINE Floats splat(float x, size_t vl) { return __riscv_vfmv_v_f_f32m4(x, vl); }

NPU_INLINE float sum_with(float sum, Floats x, size_t vl) {
    return __riscv_vfmv_f(__riscv_vfredusum(x, __riscv_vfmv_s_f_f32m1(sum, 1), vl));
}

NPU_INLINE float max_with(float most, Floats x, size_t vl) {
    return __riscv_vfmv_f(__riscv_vfredmax(x, __riscv_vfmv_s_f_f32m1(most, 1), vl));
}

/* e^x = 2^n e^r with |r| <= ln(2)/2, where Taylor's series to r^6 is as good as f32. */
NPU_INLINE Floats exponential(Floats x, size_t vl) {
    x = __riscv_vfmin(__riscv_vfmax(x, -87.0f, vl), 87.0f, vl);
    vint32m4_t n = __riscv_vfcvt_x(__riscv_vfmul(x, 1.44269504f, vl), vl);
    Floats whole = __riscv_vfcvt_f(n, vl);
    /* ln(2) in two parts, so that the first product is exact. */
    Floats r = __riscv_vfnmsac(__riscv_vfnmsac(x, 0.693359375f, whole, vl), -2.12194440e-4f, whole, vl);
    Floats series = __riscv_vfadd(__riscv_vfmul(r, 1.0f / 720, vl), 1.0f / 120, vl);
    series = __riscv_vfadd(__riscv_vfmul(series, r, vl), 1.0f / 24, vl);
    series = __riscv_vfadd(__riscv_vfmul(series, r, vl), 1.0f / 6, vl);
    series = __riscv_vfadd(__riscv_vfmul(series, r, vl), 0.5f, vl);
    series = __riscv_vfadd(__riscv_vfmul(series, r, vl), 1.0f, vl);
    series = __riscv_vfadd(__riscv_vfmul(series, r, vl), 1.0f, vl);
    Floats power = __riscv_vreinterpret_f32m4(__riscv_vsll(__riscv_vadd(n, 127, vl), 23, vl));
    return __riscv_vfmul(series, power, vl);
}

/* Rounds f32 values, at any alignment, to the type of the weights. */
NPU_INLINE void to_weights(Weight *to, const void *from, size_t count) {
    FOR_STRIPS(at, vl, count) {
        vuint8m4_t bytes = __riscv_vle8_v_u8m4((const uint8_t *)from + at * sizeof(float), vl * sizeof(float));
        Floats x = __riscv_vreinterpret_f32m4(__riscv_vreinterpret_u32m4(bytes));
#ifdef BF16
        __riscv_vse16((__bf16 *)to + at, __riscv_vfncvtbf16_f(x, vl), vl);
#else
        store(to + at, x, vl);
#endif
    }
}

#endif
