/* The second operator fetches its tile only when it starts, although the first could have hidden that. */
#include "tiles.h"

NPU_OPERATOR static uint32_t second(void) {
#ifndef MENDED
    npu_dma(buffer[1], input[1], TILE_BYTES, 1);
#endif
    npu_dma_wait(1);
    return sum(buffer[1], WORDS / 4);
}

NPU_OPERATOR uint32_t kernel(void) {
    npu_dma(buffer[0], input[0], TILE_BYTES, 0);
    npu_dma_wait(0);
#ifdef MENDED
    npu_dma(buffer[1], input[1], TILE_BYTES, 1);
#endif
    uint32_t total = sum(buffer[0], WORDS);
    return total + second();
}

int main(void) {
    fill_input();
    return kernel() != expected_sum(0, 1, WORDS) + expected_sum(1, 1, WORDS / 4);
}
