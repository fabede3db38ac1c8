/* Four descriptors, and the tile that each points to, are fetched one at a time. */
#include "tiles.h"

enum { LOOKUPS = 4, APART = 128 };
static const uint32_t *descriptors[LOOKUPS][APART];
static const uint32_t *(*const fetched)[APART / 2] = (const uint32_t *(*)[APART / 2])(NPU_SCRATCHPAD + 65536);

NPU_OPERATOR uint32_t kernel(void) {
#ifdef MENDED
    for (int at = 0; at < LOOKUPS; at++) npu_dma(fetched[at], descriptors[at], sizeof(void *), 0);
    npu_dma_wait(0);
    for (int at = 0; at < LOOKUPS; at++) npu_dma(buffer[at], fetched[at][0], TILE_BYTES, 1);
    npu_dma_wait(1);
#else
    for (int at = 0; at < LOOKUPS; at++) {
        npu_dma(fetched[at], descriptors[at], sizeof(void *), 0);
        npu_dma_wait(0);
        npu_dma(buffer[at], fetched[at][0], TILE_BYTES, 1);
        npu_dma_wait(1);
    }
#endif
    return buffer[0][0] + buffer[1][WORDS - 1] + buffer[2][0] + buffer[3][WORDS - 1] + sum(buffer[0], 4);
}

int main(void) {
    fill_input();
    for (int at = 0; at < LOOKUPS; at++) descriptors[at][0] = input[9 - 2 * at];
    return kernel() != word(9, 0) + word(7, WORDS - 1) + word(5, 0) + word(3, WORDS - 1) + expected_sum(9, 1, 4);
}
