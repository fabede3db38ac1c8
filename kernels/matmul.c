/* A tiled int8 matmul that starves its matrix unit, after xPU-Shark's second case study.
 *
 * Each pair of tiles is fetched only when it is needed, into the one buffer that the last pair
 * used. So the matrix unit and the link take turns. -DPREFETCH builds the cure. */
#include "npu.h"

enum { M = 512, N = 256, K = 1024, TILE_N = 128, TILE_K = 256 };

static int8_t a[M][K], b[K][N];
static int32_t c[M][N];

static int8_t *const a_tile = (int8_t *)NPU_SCRATCHPAD;
static int8_t *const b_tile = (int8_t *)NPU_SCRATCHPAD + M * TILE_K;
static int32_t *const c_tile = (int32_t *)(NPU_SCRATCHPAD + M * TILE_K + TILE_K * TILE_N);

#ifndef PREFETCH
NPU_OPERATOR void matmul(void) {
    npu_mxu_shape(M, TILE_N, TILE_K);
    npu_mxu_strides(TILE_K, TILE_N, sizeof(int32_t[TILE_N]));
    npu_mxu_transpose_b(0);
    for (int n = 0; n < N; n += TILE_N) {
        for (int k = 0; k < K; k += TILE_K) {
            npu_dma_2d(a_tile, TILE_K, &a[0][k], K, TILE_K, M, 0);
            npu_dma_2d(b_tile, TILE_N, &b[k][n], N, TILE_N, TILE_K, 0);
            npu_dma_wait(0);
            if (k == 0) {
                npu_mxu_mul_i8(c_tile, a_tile, b_tile);
            } else {
                npu_mxu_mac_i8(c_tile, a_tile, b_tile);
            }
            npu_mxu_wait();
        }
        npu_dma_2d(&c[0][n], sizeof c[0], c_tile, sizeof(int32_t[TILE_N]), sizeof(int32_t[TILE_N]), M, 1);
        npu_dma_wait(1);
    }
}
#else
/* As `tickscope demo matmul` advises: every buffer has a twin, and the tiles come a round ahead. */
enum { TWIN = M * TILE_K + TILE_K * TILE_N + sizeof(int32_t[M][TILE_N]), STORE_ID = 2 };

NPU_INLINE void fetch(int n, int k, int slot) {
    npu_dma_2d(a_tile + slot * TWIN, TILE_K, &a[0][k], K, TILE_K, M, slot);
    npu_dma_2d(b_tile + slot * TWIN, TILE_N, &b[k][n], N, TILE_N, TILE_K, slot);
}

NPU_OPERATOR void matmul(void) {
    npu_mxu_shape(M, TILE_N, TILE_K);
    npu_mxu_strides(TILE_K, TILE_N, sizeof(int32_t[TILE_N]));
    npu_mxu_transpose_b(0);
    fetch(0, 0, 0);
    for (int n = 0, slot = 0, c_slot = 0; n < N; n += TILE_N, c_slot = !c_slot) {
        int32_t *sums = c_tile + c_slot * TWIN / sizeof(int32_t);
        for (int k = 0; k < K; k += TILE_K, slot = !slot) {
            if (k + TILE_K < K) {
                fetch(n, k + TILE_K, !slot);
            } else if (n + TILE_N < N) {
                fetch(n + TILE_N, 0, !slot);
            }
            npu_dma_wait(slot);
            if (k == 0) {
                npu_dma_wait(STORE_ID + c_slot);
                npu_mxu_mul_i8(sums, a_tile + slot * TWIN, b_tile + slot * TWIN);
            } else {
                npu_mxu_mac_i8(sums, a_tile + slot * TWIN, b_tile + slot * TWIN);
            }
            npu_mxu_wait();
        }
        npu_dma_2d(&c[0][n], sizeof c[0], sums, sizeof(int32_t[TILE_N]), sizeof(int32_t[TILE_N]), M, STORE_ID + c_slot);
    }
    npu_dma_wait(STORE_ID);
    npu_dma_wait(STORE_ID + 1);
}
#endif

static void fill(int8_t *values, int count, uint32_t state) {
    for (int index = 0; index < count; index++) {
        state = state * 1664525 + 1013904223;
        values[index] = (int8_t)(state >> 24);
    }
}

/* Freivalds' check: C x must equal A (B x), which takes no second matmul. */
static int is_right(void) {
    static int8_t x[N];
    static int64_t bx[K];
    fill(x, N, 3);
    for (int k = 0; k < K; k++) {
        for (int n = 0; n < N; n++) bx[k] += b[k][n] * (x[n] | 1);
    }
    for (int m = 0; m < M; m++) {
        int64_t difference = 0;
        for (int k = 0; k < K; k++) difference += a[m][k] * bx[k];
        for (int n = 0; n < N; n++) difference -= (int64_t)c[m][n] * (x[n] | 1);
        if (difference != 0) return 0;
    }
    return 1;
}

int main(void) {
    fill((int8_t *)a, M * K, 1);
    fill((int8_t *)b, K * N, 2);
    matmul();
    return !is_right();
}
