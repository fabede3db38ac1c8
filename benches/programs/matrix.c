/* ROUNDS products of two 512 x 512 matrices of f32. */
#include "npu.h"

enum { SIDE = 512, ELEMENTS = SIDE * SIDE };

int main(void) {
    float *a = (float *)NPU_SCRATCHPAD, *b = a + ELEMENTS, *c = b + ELEMENTS;
    for (int index = 0; index < ELEMENTS; index++) {
        a[index] = 0.25f;
        b[index] = (float)(index % SIDE);
    }
    npu_mxu_shape(SIDE, SIDE, SIDE);
    npu_mxu_strides(4 * SIDE, 4 * SIDE, 4 * SIDE);
    for (int round = 0; round < ROUNDS; round++) npu_mxu_mul_f32(c, a, b);
    npu_mxu_wait();
    return c[ELEMENTS - 1] != 0.25f * SIDE * (SIDE - 1);
}
