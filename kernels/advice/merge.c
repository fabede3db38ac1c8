/* A tile is fetched in sixteen pieces, each with a base latency of its own. */
#include "tiles.h"

enum { PIECE = WORDS / 16 };

NPU_OPERATOR uint32_t kernel(void) {
#ifdef MENDED
    npu_dma(buffer[0], input[0], TILE_BYTES, 0);
    npu_dma_wait(0);
#else
    for (int at = 0; at < WORDS; at += PIECE) {
        npu_dma(&buffer[0][at], &input[0][at], sizeof(uint32_t[PIECE]), 0);
        npu_dma_wait(0);
    }
#endif
    return sum(buffer[0], WORDS);
}

int main(void) {
    fill_input();
    return kernel() != expected_sum(0, 1, WORDS);
}
