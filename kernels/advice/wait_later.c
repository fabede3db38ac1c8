/* Each tile is waited for as soon as it is issued, although work follows that does not need it. */
#include "tiles.h"

NPU_OPERATOR uint32_t kernel(void) {
    uint32_t total = 0;
    for (int at = 0; at < TILES; at++) {
        npu_dma(buffer[0], input[at], TILE_BYTES, 0);
#ifndef MENDED
        npu_dma_wait(0);
#endif
        total += sum(input[0], WORDS / 4);
#ifdef MENDED
        npu_dma_wait(0);
#endif
        total += buffer[0][0] + buffer[0][WORDS - 1];
    }
    return total;
}

int main(void) {
    uint32_t expected = TILES * expected_sum(0, 1, WORDS / 4);
    for (int at = 0; at < TILES; at++) expected += word(at, 0) + word(at, WORDS - 1);
    fill_input();
    return kernel() != expected;
}
