/* Every tile goes into the one buffer, so no fetch can start until the last tile is done with. */
#include "tiles.h"

NPU_OPERATOR uint32_t kernel(void) {
    uint32_t total = 0;
#ifdef MENDED
    npu_dma(buffer[0], input[0], TILE_BYTES, 0);
    for (int at = 0; at < TILES; at++) {
        if (at + 1 < TILES) npu_dma(buffer[(at + 1) & 1], input[at + 1], TILE_BYTES, (at + 1) & 1);
        npu_dma_wait(at & 1);
        total += sum(buffer[at & 1], WORDS);
    }
#else
    for (int at = 0; at < TILES; at++) {
        npu_dma(buffer[0], input[at], TILE_BYTES, 0);
        npu_dma_wait(0);
        total += sum(buffer[0], WORDS);
    }
#endif
    return total;
}

int main(void) {
    fill_input();
    return kernel() != expected_sum(0, TILES, WORDS);
}
