/* The program in tests/data, which uses every kind of record that the files have. */
#include "npu.h"

static int8_t weights[1024] = {1, 2, 3};
static int32_t results[4][8];

int main(void) {
    uint64_t cycle;
    npu_dma(NPU_SCRATCHPAD, weights, sizeof weights, 1);
    npu_dma_wait(1);
    __asm__ volatile("rdcycle %0" : "=r"(cycle));
    npu_mxu_shape(4, 4, 4);
    npu_mxu_strides(4, 4, 16);
    npu_mxu_mul_i8((int32_t *)(NPU_SCRATCHPAD + 1024), (int8_t *)NPU_SCRATCHPAD, (int8_t *)NPU_SCRATCHPAD);
    npu_mxu_wait();
    npu_dma_2d(results, sizeof results[0], NPU_SCRATCHPAD + 1024, 16, 16, 4, 2);
    npu_dma_wait(2);
    npu_barrier();
    return results[0][1] != 2 || cycle == 0;
}
