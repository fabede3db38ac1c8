/* The Xnpu accelerator for C and C++, with stock GCC or Clang. See docs/accelerator.md.
 *
 * DMAs and matrix operations run beside the core. Until the matching wait, do not touch an
 * operation's destination, and do not write its source.
 */
#ifndef NPU_H
#define NPU_H

#include <stddef.h>
#include <stdint.h>

#define NPU_SCRATCHPAD ((uint8_t *)0x40000000UL)
#define NPU_SCRATCHPAD_BYTES (16UL << 20) /* on the default machine */
#define NPU_PAGE_BYTES 512UL
#define NPU_HBM ((uint8_t *)0x80000000UL)
#define NPU_FAR ((uint8_t *)0x10000000000UL)

/* Reports count cycles by function. Mark a function with this to keep it from being inlined away. */
#define NPU_OPERATOR __attribute__((noinline))

/* Inlined even at -O0, so that reports name the caller's line and not this file's. */
#define NPU_INLINE static inline __attribute__((always_inline))

#define NPU_R4(funct3, funct2, a, b, c) \
    __asm__ volatile(".insn r4 0x0b, " #funct3 ", " #funct2 ", x0, %0, %1, %2" ::"r"(a), "r"(b), "r"(c) : "memory")
#define NPU_SET(csr, value) __asm__ volatile("csrw " #csr ", %0" ::"r"((uint64_t)(value)))

/* Starts a copy. Several may share one id. */
NPU_INLINE void npu_dma(void *destination, const void *source, size_t bytes, uint8_t id) {
    NPU_R4(0, 0, destination, source, bytes | (uint64_t)id << 56);
}

/* Starts a copy of `rows` rows of `row_bytes` bytes. Strides are in bytes. */
NPU_INLINE void npu_dma_2d(void *destination, size_t destination_stride, const void *source, size_t source_stride,
                           size_t row_bytes, size_t rows, uint8_t id) {
    NPU_SET(0x810, rows);
    NPU_SET(0x811, source_stride);
    NPU_SET(0x812, destination_stride);
    NPU_R4(0, 1, destination, source, row_bytes | (uint64_t)id << 56);
}

/* Blocks until every copy under `id` is done. */
NPU_INLINE void npu_dma_wait(uint8_t id) {
    __asm__ volatile(".insn r4 0x0b, 1, 0, x0, %0, x0, x0" ::"r"((uint64_t)id) : "memory");
}

/* Sets the shape of later products: A is m x k, B is k x n and C is m x n, all row-major. */
NPU_INLINE void npu_mxu_shape(size_t m, size_t n, size_t k) {
    NPU_SET(0x800, m);
    NPU_SET(0x801, n);
    NPU_SET(0x802, k);
}

/* Sets the bytes from one row to the next. */
NPU_INLINE void npu_mxu_strides(size_t a, size_t b, size_t c) {
    NPU_SET(0x803, a);
    NPU_SET(0x804, b);
    NPU_SET(0x805, c);
}

/* Says whether B is stored n x k. */
NPU_INLINE void npu_mxu_transpose_b(int transposed) { NPU_SET(0x806, transposed != 0); }

/* npu_mxu_mul_T queues C = A x B, and npu_mxu_mac_T queues C += A x B. All three lie in the scratchpad. */
#define NPU_MXU(type, funct2, result, operand)                                                                       \
    NPU_INLINE void npu_mxu_mul_##type(result *c, const operand *a, const operand *b) { NPU_R4(4, funct2, c, a, b); } \
    NPU_INLINE void npu_mxu_mac_##type(result *c, const operand *a, const operand *b) { NPU_R4(5, funct2, c, a, b); }
NPU_MXU(i8, 0, int32_t, int8_t)
NPU_MXU(bf16, 1, float, void)
NPU_MXU(f32, 2, float, float)
NPU_MXU(f16, 3, float, void)

/* Blocks until the matrix unit is idle. */
NPU_INLINE void npu_mxu_wait(void) { __asm__ volatile(".insn r4 0x0b, 3, 0, x0, x0, x0, x0" ::: "memory"); }

/* Blocks until every chip has reached a barrier. */
NPU_INLINE void npu_barrier(void) { __asm__ volatile(".insn r4 0x0b, 2, 0, x0, x0, x0, x0" ::: "memory"); }

NPU_INLINE uint64_t npu_chip_id(void) {
    uint64_t id;
    __asm__("csrr %0, 0xcc0" : "=r"(id));
    return id;
}

NPU_INLINE uint64_t npu_chip_count(void) {
    uint64_t count;
    __asm__("csrr %0, 0xcc1" : "=r"(count));
    return count;
}

/* The address at which a DMA reaches `local` on another chip. */
NPU_INLINE void *npu_on_chip(uint64_t chip, const void *local) { return (void *)((chip + 1) << 48 | (uintptr_t)local); }

#endif
