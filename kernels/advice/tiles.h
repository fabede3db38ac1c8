/* What the kernels here share. Each is slow in one way, and mended as advised when built with -DMENDED. */
#ifndef TILES_H
#define TILES_H

#include "../npu.h"

enum { TILES = 16, WORDS = 256, TILE_BYTES = WORDS * sizeof(uint32_t) };
typedef uint32_t tile[WORDS];

static tile input[TILES];
static tile *const buffer = (tile *)NPU_SCRATCHPAD;

static inline uint32_t word(int which, int index) { return (uint32_t)(which * WORDS + index) * 2654435761u; }

NPU_INLINE void fill_input(void) {
    for (int index = 0; index < TILES * WORDS; index++) input[index / WORDS][index % WORDS] = word(0, index);
}

NPU_OPERATOR static uint32_t sum(const uint32_t *words, int count) {
    uint32_t total = 0;
    for (int index = 0; index < count; index++) total += words[index];
    return total;
}

/* The sum of the first `count` words of `tiles` tiles from `first` on. */
NPU_INLINE uint32_t expected_sum(int first, int tiles, int count) {
    uint32_t total = 0;
    for (int index = 0; index < tiles * count; index++) total += word(first + index / count, index % count);
    return total;
}

#endif
