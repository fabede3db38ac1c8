/* A kernel as a user would write it, for either kind of ELF. */
#include "npu.h"

int input[1024];
volatile int total;
volatile double scale = 1.5;

NPU_OPERATOR void fetch(int tile) {
    npu_dma(NPU_SCRATCHPAD, &input[256 * tile], 1024, 5);
    npu_dma_wait(5);
}

NPU_OPERATOR void reduce(void) {
    int sum = 0;
    for (int index = 0; index < 256; index++) sum += ((int *)NPU_SCRATCHPAD)[index];
    total += (int)(sum * scale);
}

int main(void) {
    for (int index = 0; index < 1024; index++) input[index] = 2;
    for (int tile = 0; tile < 4; tile++) {
        fetch(tile);
        reduce();
    }
    return total != 3072;
}
