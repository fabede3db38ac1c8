/* The same four tiles of weights are fetched again, into one buffer, for every row. */
#include "tiles.h"

enum { ROWS = 8, WEIGHTS = 4 };

NPU_OPERATOR uint32_t kernel(void) {
    uint32_t total = 0;
    for (int row = 0; row < ROWS; row++) {
        for (int at = 0; at < WEIGHTS; at++) {
#ifdef MENDED
            if (row == 0) {
                npu_dma(buffer[at], input[at], TILE_BYTES, 0);
                npu_dma_wait(0);
            }
            total += sum(buffer[at], WORDS);
#else
            npu_dma(buffer[0], input[at], TILE_BYTES, 0);
            npu_dma_wait(0);
            total += sum(buffer[0], WORDS);
#endif
        }
    }
    return total;
}

int main(void) {
    fill_input();
    return kernel() != ROWS * expected_sum(0, WEIGHTS, WORDS);
}
