/* Fetches, reduces and stores small tiles for ever: a DMA every 120 instructions or so. */
#include "npu.h"

enum { TILES = 1 << 16, WORDS = 22 };

NPU_OPERATOR static void fetch(int *to, unsigned tile) {
    npu_dma(to, NPU_HBM + (1 << 28) + tile % TILES * 4096UL, 4096, 0);
    npu_dma_wait(0);
}

NPU_OPERATOR static void scale(int *to, const int *from) {
    for (int index = 0; index < WORDS; index++) to[index] = from[index * 32] * 3 + index;
}

NPU_OPERATOR static void store(const int *from, unsigned tile) {
    npu_dma(NPU_HBM + (1 << 30) + tile % TILES * 4096UL, from, 4 * WORDS, 1);
    npu_dma_wait(1);
}

int main(void) {
    int *input = (int *)NPU_SCRATCHPAD, *output = input + 4096;
    for (unsigned tile = 0;; tile++) {
        fetch(input, tile);
        scale(output, input);
        store(output, tile);
    }
}
