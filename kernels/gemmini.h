/* Gemmini's basic instructions and loop_ws, for stock GCC or Clang. See docs/gemmini.md.
 *
 * Programs written for Gemmini's own header need none of this. Sizes here are rows, then columns.
 * Moves run beside the core: until a fence, do not touch an mvout's destination or write an mvin's source.
 */
#ifndef GEMMINI_H
#define GEMMINI_H

#include <stddef.h>
#include <stdint.h>

/* The machine's geometry. Define these first for another one. */
#ifndef GEMMINI_DIM
#define GEMMINI_DIM 16
#endif
#ifndef GEMMINI_SCRATCHPAD_ROWS
#define GEMMINI_SCRATCHPAD_ROWS ((256 << 10) / GEMMINI_DIM)
#endif
#ifndef GEMMINI_ACCUMULATOR_ROWS
#define GEMMINI_ACCUMULATOR_ROWS ((64 << 10) / (4 * GEMMINI_DIM))
#endif

/* A private address is a row of the scratchpad, or with these bits, of the accumulator. */
#define GEMMINI_ACCUMULATOR 0x80000000u
#define GEMMINI_ACCUMULATE 0x40000000u /* adds to the row instead of replacing it */
#define GEMMINI_FULL_WIDTH 0x20000000u /* moves 32-bit sums out as they are */
#define GEMMINI_GARBAGE 0xffffffffu    /* zeros as an operand, and nowhere as a result */

enum { GEMMINI_NO_ACTIVATION, GEMMINI_RELU };

/* For gemmini_config_ex. The transpositions also go to gemmini_loop_ws. */
enum {
    GEMMINI_OUTPUT_STATIONARY = 0,
    GEMMINI_WEIGHT_STATIONARY = 1 << 2,
    GEMMINI_TRANSPOSE_A = 1 << 8,
    GEMMINI_TRANSPOSE_B = 1 << 9,
};

/* For gemmini_loop_ws. */
enum {
    GEMMINI_LOOP_ACCUMULATE = 1 << 0, /* adds to D, or to the sums of a loop that had no C */
    GEMMINI_LOOP_FULL_C = 1 << 1,     /* C is int32_t */
    GEMMINI_LOOP_NARROW_D = 1 << 2,   /* D is int8_t */
    GEMMINI_LOOP_ADD = 1 << 10,       /* C = A + B */
};

/* Reports count cycles by function. Mark a function with this to keep it from being inlined away. */
#define GEMMINI_OPERATOR __attribute__((noinline))

/* Inlined even at -O0, so that reports name the caller's line and not this file's. */
#define GEMMINI_INLINE static inline __attribute__((always_inline))

#define GEMMINI_COMMAND(function, rs1, rs2)                                                                  \
    __asm__ volatile(".insn r 0x7b, 3, " #function ", x0, %0, %1" ::"r"((uint64_t)(rs1)), "r"((uint64_t)(rs2)) \
                     : "memory")

/* A matrix at a private address. For a transposed one, the size is that after transposition. */
GEMMINI_INLINE uint64_t gemmini_tile(uint32_t address, size_t rows, size_t columns) {
    return (uint64_t)rows << 48 | (uint64_t)columns << 32 | address;
}

/* One as large as the array. */
GEMMINI_INLINE uint64_t gemmini_square(uint32_t address) { return gemmini_tile(address, GEMMINI_DIM, GEMMINI_DIM); }

GEMMINI_INLINE uint64_t gemmini_scale_bits(float scale) {
    uint32_t bits;
    __builtin_memcpy(&bits, &scale, sizeof bits);
    return (uint64_t)bits << 32;
}

/* Sets the dataflow and the transpositions. The activation is for results that go to the scratchpad,
 * and the shift for output-stationary ones. */
GEMMINI_INLINE void gemmini_config_ex(unsigned options, unsigned activation, unsigned shift) {
    GEMMINI_COMMAND(0, gemmini_scale_bits(1) | 1 << 16 | activation << 3 | options, 1ULL << 48 | shift);
}

/* Sets up mvin (unit 0), mvin2 (1) or mvin3 (2). The stride is in bytes, and the scale is for int8_t.
 * If `narrow`, what goes to the accumulator is int8_t too. */
GEMMINI_INLINE void gemmini_config_ld(unsigned unit, size_t stride, float scale, int narrow) {
    GEMMINI_COMMAND(0, gemmini_scale_bits(scale) | GEMMINI_DIM << 16 | unit << 3 | (narrow != 0) << 2 | 1, stride);
}

/* Sets up mvout. The stride is in bytes. The activation and the scale turn sums into int8_t. */
GEMMINI_INLINE void gemmini_config_st(uint32_t stride, unsigned activation, float scale) {
    GEMMINI_COMMAND(0, activation << 2 | 2, gemmini_scale_bits(scale) | stride);
}

/* A tile wider than the array lands in blocks, GEMMINI_DIM rows apart. A null source gives zeros. */
GEMMINI_INLINE void gemmini_mvin(const void *source, uint64_t tile) { GEMMINI_COMMAND(2, source, tile); }
GEMMINI_INLINE void gemmini_mvin2(const void *source, uint64_t tile) { GEMMINI_COMMAND(1, source, tile); }
GEMMINI_INLINE void gemmini_mvin3(const void *source, uint64_t tile) { GEMMINI_COMMAND(14, source, tile); }
GEMMINI_INLINE void gemmini_mvout(void *destination, uint64_t tile) { GEMMINI_COMMAND(3, destination, tile); }

/* C = A x B + D is a preload and a compute. What is stationary, B or else D, goes to the preload. */
GEMMINI_INLINE void gemmini_preload(uint64_t stationary, uint64_t c) { GEMMINI_COMMAND(6, stationary, c); }
GEMMINI_INLINE void gemmini_compute_preloaded(uint64_t a, uint64_t other) { GEMMINI_COMMAND(4, a, other); }

/* Goes on with the weights or the sums that the array already has. */
GEMMINI_INLINE void gemmini_compute_accumulated(uint64_t a, uint64_t other) { GEMMINI_COMMAND(5, a, other); }

/* C = A x B + D, where A is m x k and B is k x n. They must fit half of the scratchpad, and C half of the
 * accumulator. Strides are in elements, and must agree with gemmini_config_ld for A (unit 0), B (1) and
 * D (2), and with gemmini_config_st. A null matrix is not moved. */
GEMMINI_INLINE void gemmini_loop_ws(size_t m, size_t n, size_t k, const int8_t *a, size_t a_stride, const int8_t *b,
                                    size_t b_stride, const void *d, size_t d_stride, void *c, size_t c_stride,
                                    unsigned options) {
    const size_t side = GEMMINI_DIM;
    GEMMINI_COMMAND(9, -k % side << 32 | -n % side << 16 | -m % side,
                    (k + side - 1) / side << 32 | (n + side - 1) / side << 16 | (m + side - 1) / side);
    GEMMINI_COMMAND(10, a, b);
    GEMMINI_COMMAND(11, d, c);
    GEMMINI_COMMAND(12, a_stride, b_stride);
    GEMMINI_COMMAND(13, d_stride, c_stride);
    GEMMINI_COMMAND(8, options & 7, options >> 8);
}

/* Blocks until Gemmini is idle. */
GEMMINI_INLINE void gemmini_fence(void) { __asm__ volatile("fence" ::: "memory"); }

#endif
