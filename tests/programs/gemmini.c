/* Gemmini beside plain C. Each failed check returns its line. */
#include "gemmini.h"

enum { DIM = GEMMINI_DIM, PITCH = 2 * DIM + 9, CELLS = PITCH * PITCH, UNTOUCHED = 77 };
#define WS GEMMINI_WEIGHT_STATIONARY
#define OS GEMMINI_OUTPUT_STATIONARY
#define TA GEMMINI_TRANSPOSE_A
#define TB GEMMINI_TRANSPOSE_B
#define SUMS GEMMINI_ACCUMULATOR
#define NOTHING gemmini_square(GEMMINI_GARBAGE)
#define EACH(index, count) for (int index = 0; index < (count); index++)
#define CHECK(condition) \
    if (!(condition)) return __LINE__
#define TRY(call) \
    for (int line = (call); line != 0;) return line

static int8_t a[CELLS], b[CELLS], c[CELLS], d[CELLS];
static int32_t wide_c[CELLS], wide_d[CELLS];
static uint32_t seed = 1;

static uint32_t next(void) { return (seed = seed * 1664525 + 1013904223) >> 8; }
static int up_to(int most) { return 1 + (int)(next() % (unsigned)most); }
static int larger(int x, int y) { return x > y ? x : y; }
static int saturate(int x) { return x > 127 ? 127 : larger(x, -128); }

/* x over 2 to the `shift`, with ties to even. */
static int rounded(int x, int shift) {
    int unit = 1 << shift, down = x >> shift, twice_rest = 2 * (x - down * unit);
    return down + (twice_rest > unit || (twice_rest == unit && down % 2 != 0));
}

static uint64_t quarters(uint64_t x3, uint64_t x2, uint64_t x1, uint64_t x0) {
    return x3 << 48 | x2 << 32 | x1 << 16 | x0;
}

static void fill(void) {
    EACH(cell, CELLS) {
        uint32_t bits = next();
        a[cell] = (int8_t)bits, b[cell] = (int8_t)(bits >> 8), d[cell] = (int8_t)(bits >> 16);
        wide_d[cell] = (int32_t)(bits % 40001) - 20000;
        c[cell] = UNTOUCHED, wide_c[cell] = UNTOUCHED;
    }
}

static int dot(int i, int j, int k, unsigned options) {
    int sum = 0;
    EACH(step, k) {
        sum += a[options & TA ? step * PITCH + i : i * PITCH + step] *
               b[options & TB ? j * PITCH + step : step * PITCH + j];
    }
    return sum;
}

GEMMINI_OPERATOR int moves(void) {
    int rows = up_to(DIM), columns = up_to(PITCH);
    fill();
    gemmini_config_ld(0, PITCH, 1.5f, 1);
    gemmini_config_ld(1, 4 * PITCH, 1, 0);
    gemmini_config_ld(2, 0, 1, 1);
    gemmini_mvin(a, gemmini_tile(5, rows, columns));
    gemmini_mvin(0, gemmini_tile(5, 1, 2));
    gemmini_config_st(PITCH, GEMMINI_RELU, 9); /* neither applies to the scratchpad */
    gemmini_mvout(c, gemmini_tile(5, rows, columns));
    gemmini_mvin2(wide_d, gemmini_tile(SUMS | 3, rows, columns));
    gemmini_mvin3(b, gemmini_tile(SUMS | GEMMINI_ACCUMULATE | 3, rows, columns));
    gemmini_config_st(4 * PITCH, GEMMINI_RELU, 9); /* nor at full width */
    gemmini_mvout(wide_c, gemmini_tile(SUMS | GEMMINI_FULL_WIDTH | 3, rows, columns));
    gemmini_fence();
    EACH(i, PITCH) EACH(j, PITCH) {
        int cell = i * PITCH + j, inside = i < rows && j < columns;
        CHECK(c[cell] == (!inside ? UNTOUCHED : cell < 2 ? 0 : saturate(rounded(3 * a[cell], 1))));
        CHECK(wide_c[cell] == (inside ? wide_d[cell] + b[j] : UNTOUCHED));
    }
    return 0;
}

/* Two products of one ragged tile, the second with what the first left in the array. */
GEMMINI_OPERATOR int tile(unsigned options, int to_accumulator) {
    int m = up_to(DIM), n = up_to(DIM), k = up_to(DIM), relu = next() & 1;
    int shift = options & WS && !to_accumulator ? 0 : 8;
    uint32_t result = to_accumulator ? SUMS : 3 * DIM;
    uint64_t in_a = gemmini_tile(0, m, k), in_b = gemmini_tile(DIM, k, n), in_d = gemmini_tile(2 * DIM, m, n);
    fill();
    gemmini_config_ld(0, PITCH, 1, 0);
    gemmini_mvin(a, gemmini_square(0));
    gemmini_mvin(b, gemmini_square(DIM));
    gemmini_mvin(d, gemmini_square(2 * DIM));
    gemmini_config_ex(options, relu, shift);
    gemmini_config_st(PITCH, relu, options & WS ? 1.0f / 256 : 1);
    gemmini_preload(options & WS ? in_b : in_d, gemmini_tile(options & WS ? result : GEMMINI_GARBAGE, m, n));
    gemmini_compute_preloaded(in_a, options & WS ? NOTHING : in_b);
    gemmini_preload(NOTHING, gemmini_tile(options & WS ? result | GEMMINI_ACCUMULATE : result, m, n));
    gemmini_compute_accumulated(in_a, options & WS ? in_d : in_b);
    gemmini_mvout(c, gemmini_tile(result, m, n));
    gemmini_fence();
    EACH(i, DIM + 1) EACH(j, DIM + 1) {
        /* The scratchpad does not accumulate. */
        int sum = (shift ? 2 : 1) * dot(i, j, k, options) + d[i * PITCH + j];
        CHECK(c[i * PITCH + j] == (i < m && j < n ? larger(saturate(rounded(sum, shift)), relu ? 0 : -128) : UNTOUCHED));
    }
    return 0;
}

GEMMINI_OPERATOR int loop(unsigned options) {
    int m = up_to(PITCH), n = up_to(PITCH), k = up_to(PITCH - 1) + 1, first = up_to(k - 1);
    int full = options & GEMMINI_LOOP_FULL_C, narrow = options & GEMMINI_LOOP_NARROW_D;
    fill();
    gemmini_config_ex(WS | (options & (TA | TB)), 0, 0);
    gemmini_config_ld(0, PITCH, 1, 0);
    gemmini_config_ld(1, PITCH, 1, 0);
    gemmini_config_ld(2, narrow ? PITCH : 4 * PITCH, 1, narrow);
    gemmini_config_st(full ? 4 * PITCH : PITCH, GEMMINI_NO_ACTIVATION, 1.0f / 128);
    options |= GEMMINI_LOOP_ACCUMULATE;
    gemmini_loop_ws(m, n, first, a, PITCH, b, PITCH, narrow ? (void *)d : wide_d, PITCH, 0, 0, options);
    gemmini_loop_ws(m, n, k - first, a + first * (options & TA ? PITCH : 1), PITCH,
                    b + first * (options & TB ? 1 : PITCH), PITCH, 0, 0, full ? (void *)wide_c : c, PITCH, options);
    gemmini_fence();
    EACH(i, PITCH) EACH(j, PITCH) {
        int cell = i * PITCH + j, inside = i < m && j < n;
        int sum = inside ? dot(i, j, k, options) + (narrow ? d[cell] : wide_d[cell]) : 0;
        CHECK((full ? wide_c[cell] : c[cell]) == (!inside ? UNTOUCHED : full ? sum : saturate(rounded(sum, 7))));
    }
    return 0;
}

GEMMINI_OPERATOR int add(void) {
    int m = up_to(PITCH), n = up_to(PITCH);
    fill();
    gemmini_config_ld(0, PITCH, 1, 1);
    gemmini_config_ld(1, PITCH, 0.5f, 1);
    gemmini_config_st(PITCH, GEMMINI_NO_ACTIVATION, 1);
    gemmini_loop_ws(m, n, 0, a, PITCH, b, PITCH, 0, 0, c, PITCH, GEMMINI_LOOP_ADD);
    gemmini_fence();
    EACH(i, PITCH) EACH(j, PITCH) {
        int cell = i * PITCH + j;
        CHECK(c[cell] == (i < m && j < n ? saturate(a[cell] + rounded(b[cell], 1)) : UNTOUCHED));
    }
    return 0;
}

/* Layer norm of rows that are a mean plus or minus a deviation, which come out as the scale. */
GEMMINI_OPERATOR int normalize(void) {
    enum { M = 3, N = DIM + 2, LAYER_NORM = 2 };
    fill();
    EACH(i, M) EACH(j, N) wide_d[i * PITCH + j] = 1000 * i + (j % 2 ? 8 : -8) * (1 << i);
    gemmini_config_ex(WS, 0, 0);
    gemmini_config_ld(0, PITCH, 0, 0);
    gemmini_config_ld(2, 4 * PITCH, 1, 0);
    gemmini_config_st(PITCH, LAYER_NORM, 50);
    GEMMINI_COMMAND(9, quarters(0, 0, 2 * DIM - N, DIM - M), quarters(0, 1, 2, 1));
    GEMMINI_COMMAND(10, a, 0);
    GEMMINI_COMMAND(11, wide_d, c);
    GEMMINI_COMMAND(12, PITCH, 0);
    GEMMINI_COMMAND(13, PITCH, PITCH);
    GEMMINI_COMMAND(8, LAYER_NORM << 8 | GEMMINI_LOOP_ACCUMULATE, 0);
    gemmini_fence();
    EACH(i, M + 1) EACH(j, N + 1) CHECK(c[i * PITCH + j] == (i == M || j == N ? UNTOUCHED : j % 2 ? 50 : -50));
    return 0;
}

enum { HEIGHT = 4, WIDTH = 6, FILTERS = DIM + 1, OUTPUT_WIDTH = WIDTH + 1 };

static int convolved(int y, int x, int filter, int channels) {
    int sum = wide_d[filter];
    if (y < 0 || x < 0) return 0;
    EACH(tap, 9) EACH(channel, channels) {
        int row = y + tap / 3 - 1, column = x + tap % 3 - 1;
        if (row >= 0 && row < HEIGHT && column >= 0 && column < WIDTH)
            sum += a[(row * WIDTH + column) * channels + channel] * b[(tap * channels + channel) * FILTERS + filter];
    }
    return saturate(rounded(sum, 8));
}

/* A padded 3x3 convolution into a part of a wider image. Pooling is 3x3 with a stride of 2, and padded. */
GEMMINI_OPERATOR int convolve(int channels, int pixels, int pools) {
    int rows = HEIGHT >> pools, columns = WIDTH >> pools;
    fill();
    gemmini_config_ex(WS, 0, 0);
    gemmini_config_st(FILTERS, GEMMINI_NO_ACTIVATION, 1.0f / 256);
    GEMMINI_COMMAND(16, quarters(FILTERS, channels, HEIGHT, 1), quarters(0x0101, OUTPUT_WIDTH, rows, HEIGHT));
    GEMMINI_COMMAND(17, quarters(3, OUTPUT_WIDTH, 3, 0x0201), quarters(1, rows, columns, FILTERS));
    GEMMINI_COMMAND(18, quarters(3, 3, channels, 1), quarters(1, 1, 0x0101, WIDTH));
    GEMMINI_COMMAND(19, quarters(HEIGHT, 0, 1 << 5, 1), quarters(channels, FILTERS, FILTERS, WIDTH));
    GEMMINI_COMMAND(20, b, c);
    GEMMINI_COMMAND(21, wide_d, a);
    GEMMINI_COMMAND(15, pixels << 8, !pools);
    gemmini_fence();
    EACH(y, rows) EACH(x, OUTPUT_WIDTH) EACH(filter, FILTERS) {
        int expected = x < columns ? -128 : UNTOUCHED;
        EACH(place, x >= columns ? 0 : pools ? 9 : 1) {
            int row = (y << pools) + place / 3 - pools, column = (x << pools) + place % 3 - pools;
            expected = larger(expected, convolved(row, column, filter, channels));
        }
        CHECK(c[(y * OUTPUT_WIDTH + x) * FILTERS + filter] == expected);
    }
    return 0;
}

static uint64_t counter(uint64_t request) {
    uint64_t value;
    __asm__ volatile(".insn r 0x7b, 7, 126, %0, %1, x0" : "=r"(value) : "r"(request));
    return value;
}

GEMMINI_OPERATOR int count(void) {
    enum { RESET = 1, SNAPSHOT = 4, CONFIGURE = 8, SECOND = 1 << 4, LOAD_CYCLES = 9 << 12, BYTES_READ = 4 << 12 };
    counter(RESET);
    counter(CONFIGURE | LOAD_CYCLES);
    counter(CONFIGURE | SECOND | 1ULL << 31 | BYTES_READ);
    gemmini_config_ld(0, PITCH, 1, 0);
    gemmini_mvin(a, gemmini_tile(0, 3, 4));
    gemmini_fence();
    CHECK(counter(0) == 3 && counter(SECOND | SNAPSHOT) == 12);
    gemmini_mvin(a, gemmini_tile(0, 3, 4));
    CHECK(counter(SECOND) == 12);
    gemmini_fence();
    return 0;
}

int main(void) {
    static const unsigned dataflows[] = {OS, OS | TA, OS | TA | TB, WS, WS | TA, WS | TB};
    static const unsigned loops[] = {0, TA | GEMMINI_LOOP_FULL_C, TB | GEMMINI_LOOP_NARROW_D};
    EACH(round, ROUNDS) {
        TRY(moves());
        EACH(index, 12) TRY(tile(dataflows[index / 2], index % 2));
        EACH(index, 3) TRY(loop(loops[index]));
        TRY(add());
        TRY(normalize());
        TRY(convolve(DIM < 8 ? 2 : 3, round / 2 % 2 + 1, round % 2));
        TRY(convolve(1, 3, 1));
        TRY(count());
    }
    return 0;
}
