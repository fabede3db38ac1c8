/* Copies MEGABYTES back and forth within HBM. */
#include "npu.h"

int main(void) {
    uint8_t *halves[2] = {NPU_HBM + (1 << 28), NPU_HBM + (1 << 29)};
    for (int round = 0; round < 10; round++) {
        npu_dma(halves[round % 2], halves[1 - round % 2], (size_t)MEGABYTES << 20, 0);
        npu_dma_wait(0);
    }
    return 0;
}
