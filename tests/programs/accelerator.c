/* Xnpu against plain C. Returns the line of the first check that fails. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "npu.h"

#define CHECK(condition) \
    if (!(condition)) return printf("line %d\n", __LINE__), 1

enum { AREA = 24 << 10 };
static uint8_t expected[AREA], before[AREA];
static uint64_t state = 1;

static uint64_t below(uint64_t limit) {
    state = state * 6364136223846793005 + 1442695040888963407;
    return (state >> 33) % limit;
}

static void scramble(uint8_t *area) {
    for (int byte = 0; byte < AREA; byte++) area[byte] = (uint8_t)below(256);
    memcpy(before, area, AREA);
    memcpy(expected, area, AREA);
}

static int copies(uint8_t *area) {
    for (int round = 0; round < 20; round++) {
        scramble(area);
        size_t rows = below(6), bytes = below(3000), from = below(4000), to = below(4000);
        size_t from_stride = below(3) * below(1500), to_stride = below(3) * below(1500);
        for (size_t row = 0; row < rows; row++) memcpy(expected + to + row * to_stride, before + from + row * from_stride, bytes);
        npu_dma_2d(npu_on_chip(0, area + to), to_stride, area + from, from_stride, bytes, rows, 255);
        npu_dma_wait(255);
        CHECK(memcmp(area, expected, AREA) == 0);
    }
    return 0;
}

static float element(int type, size_t offset) {
    uint32_t bits = 0;
    float value;
    memcpy(&bits, before + offset, type == 2 ? 4 : 2);
    if (type == 3) {
        int exponent = bits >> 10 & 31, fraction = bits & 1023;
        value = exponent == 31 ? (fraction ? NAN : INFINITY) : ldexpf(exponent ? fraction + 1024 : 2 * fraction, exponent - 25);
        return bits >> 15 ? -value : value;
    }
    bits <<= type == 1 ? 16 : 0;
    memcpy(&value, &bits, 4);
    return value;
}

static int products(int type, int accumulate, int transposed) {
    size_t size = type == 0 ? 1 : type == 2 ? 4 : 2, m = below(9), n = below(70), k = below(4) ? below(12) : 0;
    size_t lda = below(3) * below(60), ldb = below(3) * below(130), ldc = below(4) * below(300);
    size_t a = below(999), b = below(999), c = below(999);
    uint8_t *base = NPU_SCRATCHPAD;
    scramble(base);
    for (size_t row = 0; row < m; row++) {
        for (size_t column = 0; column < n; column++) {
            size_t place = c + row * ldc + column * 4;
            uint32_t whole = 0;
            float sum = accumulate ? element(2, place) : 0;
            if (accumulate) memcpy(&whole, before + place, 4);
            for (size_t step = 0; step < k; step++) {
                size_t x = a + row * lda + step * size, y = b + (transposed ? column * ldb + step * size : step * ldb + column * size);
                whole += (uint32_t)((int8_t)before[x] * (int8_t)before[y]);
                sum = fmaf(element(type, x), element(type, y), sum);
            }
            if (type != 0) memcpy(&whole, &sum, 4);
            if (type != 0 && isnan(sum)) whole = 0x7fc00000;
            memcpy(expected + place, &whole, 4);
        }
    }
    npu_mxu_shape(m, n, k);
    npu_mxu_strides(lda, ldb, ldc);
    npu_mxu_transpose_b(transposed);
    void *pa = base + a, *pb = base + b, *pc = base + c;
    uint64_t flags;
    __asm__ volatile("csrw fflags, x0" ::: "memory");
    if (type == 0) accumulate ? npu_mxu_mac_i8(pc, pa, pb) : npu_mxu_mul_i8(pc, pa, pb);
    if (type == 1) accumulate ? npu_mxu_mac_bf16(pc, pa, pb) : npu_mxu_mul_bf16(pc, pa, pb);
    if (type == 2) accumulate ? npu_mxu_mac_f32(pc, pa, pb) : npu_mxu_mul_f32(pc, pa, pb);
    if (type == 3) accumulate ? npu_mxu_mac_f16(pc, pa, pb) : npu_mxu_mul_f16(pc, pa, pb);
    npu_mxu_wait();
    __asm__ volatile("csrr %0, fflags" : "=r"(flags));
    CHECK(flags == 0 && memcmp(base, expected, AREA) == 0);
    return 0;
}

int main(void) {
    static uint8_t own[AREA];
    CHECK(npu_chip_id() == 0 && npu_chip_count() == 1);
    CHECK(NPU_HBM[(32UL << 30) - 1] == 0 && NPU_FAR[(1UL << 40) - 1] == 0);
    CHECK(!copies(own) && !copies(NPU_SCRATCHPAD + 5) && !copies(NPU_HBM) && !copies(NPU_FAR + 4000));
    for (int round = 0; round < 96; round++) CHECK(!products(round % 4, round / 4 % 2, round / 8 % 2));
    npu_dma(0, 0, 0, 7);
    npu_barrier();
    puts("right");
    return 0;
}
