/* Vector kernels of a transformer, on rows of 1024 elements. KERNEL names one, and LMUL is 1 or 4. */
#include <riscv_vector.h>
#include <stddef.h>
#include <stdint.h>

#define JOIN_(a, b) a##b
#define JOIN(a, b) JOIN_(a, b)
#if LMUL == 1
#define M m1
#define HALF mf2
#define QUARTER mf4
#else
#define M m4
#define HALF m2
#define QUARTER m1
#endif
#define F32(name) JOIN(__riscv_##name##_f32, M)
#define I32(name) JOIN(__riscv_##name##_i32, M)
#define LENGTH JOIN(__riscv_vsetvl_e32, M)
#define EACH(index, vl) for (size_t index = 0, vl; index < WIDTH && (vl = LENGTH(WIDTH - index)); index += vl)
typedef JOIN(JOIN(vfloat32, M), _t) floats;
typedef JOIN(JOIN(vint32, M), _t) integers;
typedef JOIN(JOIN(vint8, QUARTER), _t) bytes;

enum { ROWS = 16, WIDTH = 1024 };
static float input[ROWS][WIDTH], output[WIDTH], gain[WIDTH];
static int8_t quantized[WIDTH], weights[WIDTH];

static float first(vfloat32m1_t value) { return __riscv_vfmv_f_s_f32m1_f32(value); }
static vfloat32m1_t single(float value) { return __riscv_vfmv_s_f_f32m1(value, 1); }
#define REDUCE(name, total, values, vl) JOIN(F32(name##_vs), _f32m1)(values, total, vl)

/* 2^n times a polynomial in the remainder. */
static floats exponential(floats x, size_t vl) {
    integers n = I32(vfcvt_x_f_v)(F32(vfmul_vf)(x, 1.442695f, vl), vl);
    floats r = F32(vfnmsac_vf)(x, 0.6931472f, F32(vfcvt_f_x_v)(n, vl), vl), sum = F32(vfmv_v_f)(1.0f / 24, vl);
    sum = F32(vfmadd_vv)(sum, r, F32(vfmv_v_f)(1.0f / 6, vl), vl);
    sum = F32(vfmadd_vv)(sum, r, F32(vfmv_v_f)(0.5f, vl), vl);
    sum = F32(vfmadd_vv)(sum, r, F32(vfmv_v_f)(1.0f, vl), vl);
    sum = F32(vfmadd_vv)(sum, r, F32(vfmv_v_f)(1.0f, vl), vl);
    integers power = I32(vsll_vx)(I32(vadd_vx)(n, 127, vl), 23, vl);
    return F32(vfmul_vv)(sum, JOIN(I32(vreinterpret_v), JOIN(_f32, M))(power), vl);
}

int softmax(const float *row) {
    vfloat32m1_t largest = single(-1e30f), sum = single(0);
    EACH(at, vl) largest = REDUCE(vfredmax, largest, F32(vle32_v)(row + at, vl), vl);
    EACH(at, vl) {
        floats e = exponential(F32(vfsub_vf)(F32(vle32_v)(row + at, vl), first(largest), vl), vl);
        F32(vse32_v)(output + at, e, vl);
        sum = REDUCE(vfredusum, sum, e, vl);
    }
    EACH(at, vl) F32(vse32_v)(output + at, F32(vfdiv_vf)(F32(vle32_v)(output + at, vl), first(sum), vl), vl);
    return output[0] > 0 && output[0] < 1;
}

int layer_norm(const float *row) {
    vfloat32m1_t sum = single(0), squares = single(0);
    EACH(at, vl) sum = REDUCE(vfredusum, sum, F32(vle32_v)(row + at, vl), vl);
    float mean = first(sum) / WIDTH;
    EACH(at, vl) {
        floats centred = F32(vfsub_vf)(F32(vle32_v)(row + at, vl), mean, vl);
        squares = REDUCE(vfredusum, squares, F32(vfmul_vv)(centred, centred, vl), vl);
    }
    float scale = 1 / __builtin_sqrtf(first(squares) / WIDTH + 1e-5f);
    EACH(at, vl) {
        floats normal = F32(vfmul_vf)(F32(vfsub_vf)(F32(vle32_v)(row + at, vl), mean, vl), scale, vl);
        F32(vse32_v)(output + at, F32(vfmadd_vv)(normal, F32(vle32_v)(gain + at, vl), F32(vfmv_v_f)(0.1f, vl), vl), vl);
    }
    return scale > 0.3f && scale < 0.6f;
}

/* To int8 with saturation, and then an int8 dot product. */
int quantize(const float *row) {
    EACH(at, vl) {
        integers wide = I32(vfcvt_x_f_v)(F32(vfmul_vf)(F32(vle32_v)(row + at, vl), 160.0f, vl), vl);
        bytes narrow = JOIN(__riscv_vnclip_wx_i8, QUARTER)(JOIN(__riscv_vnclip_wx_i16, HALF)(wide, 0, 0, vl), 2, 0, vl);
        JOIN(__riscv_vse8_v_i8, QUARTER)(quantized + at, narrow, vl);
    }
    vint32m1_t dot = __riscv_vmv_s_x_i32m1(0, 1);
    EACH(at, vl) {
        bytes a = JOIN(__riscv_vle8_v_i8, QUARTER)(quantized + at, vl), b = JOIN(__riscv_vle8_v_i8, QUARTER)(weights + at, vl);
        dot = JOIN(JOIN(__riscv_vwredsum_vs_i16, HALF), _i32m1)(JOIN(__riscv_vwmul_vv_i16, HALF)(a, b, vl), dot, vl);
    }
    return __riscv_vmv_x_s_i32m1_i32(dot) != 0;
}

int main(void) {
    uint32_t state = 1;
    for (int index = 0; index < ROWS * WIDTH; index++) {
        state = state * 1664525 + 1013904223;
        input[index / WIDTH][index % WIDTH] = (float)(int32_t)state / (1 << 29);
        gain[index % WIDTH] = 1 + (float)(state >> 20) / 8192;
        weights[index % WIDTH] = (int8_t)(state >> 13);
    }
    for (int round = 0; round < ROUNDS; round++) {
        if (!KERNEL(input[round % ROWS])) return 1;
    }
    return 0;
}
