/* C = A B, for a tall A that comes a tile at a time. It is right, and slow. */
#include <stdio.h>

#include "npu.h"

enum { TILES = 16, ROWS = 512, WIDTH = 128 };

static int8_t a[TILES][ROWS][WIDTH], b[WIDTH][WIDTH];
static int32_t c[TILES][ROWS][WIDTH];

static struct {
    int8_t a[2][ROWS * WIDTH], b[WIDTH * WIDTH];
    int32_t c[2][ROWS * WIDTH];
} *const pad = (void *)NPU_SCRATCHPAD;

NPU_OPERATOR void kernel(void) {
    npu_mxu_shape(ROWS, WIDTH, WIDTH);
    npu_mxu_strides(WIDTH, WIDTH, sizeof c[0][0]);
    for (int tile = 0; tile < TILES; tile++) {
        npu_dma(pad->b, b, sizeof b, 0);
        npu_dma_wait(0);
        npu_dma(pad->a[0], a[tile], sizeof a[0], 0);
        npu_dma_wait(0);
        npu_mxu_mul_i8(pad->c[0], pad->a[0], pad->b);
        npu_mxu_wait();
        npu_dma(c[tile], pad->c[0], sizeof c[0], 0);
        npu_dma_wait(0);
    }
}

int main(void) {
    for (size_t at = 0; at < sizeof a; at++) ((int8_t *)a)[at] = (int8_t)(at * at % 251);
    for (size_t at = 0; at < sizeof b; at++) ((int8_t *)b)[at] = (int8_t)(at % 13);
    kernel();
    for (int tile = 0; tile < TILES; tile++) {
        for (int row = 0; row < ROWS; row++) {
            int column = (tile + row) % WIDTH, sum = 0;
            for (int k = 0; k < WIDTH; k++) sum += a[tile][row][k] * b[k][column];
            if (c[tile][row][column] != sum) return printf("tile %d, row %d is wrong\n", tile, row), 1;
        }
    }
    puts("right");
    return 0;
}
