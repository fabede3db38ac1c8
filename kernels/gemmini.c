/* C = A B in int8 on Gemmini, one 16x16 result at a time, as a first kernel is often written.
 *
 * Every tile of A and of B goes to the same rows, and a fence follows every result.
 * -DADVISED builds what `tickscope demo gemmini` suggests. */
#include "gemmini.h"

enum { DIM = GEMMINI_DIM, M = 128, N = 32, K = 128, A_ROW = 0, B_ROW = DIM };

static int8_t a[M][K], b[K][N], c[M][N];

#ifndef ADVISED
GEMMINI_OPERATOR void gemmini(void) {
    gemmini_config_ex(GEMMINI_WEIGHT_STATIONARY, GEMMINI_NO_ACTIVATION, 0);
    gemmini_config_ld(0, K, 1, 0);
    gemmini_config_ld(1, N, 1, 0);
    gemmini_config_st(N, GEMMINI_RELU, 1);
    for (int m = 0; m < M; m += DIM) {
        for (int n = 0; n < N; n += DIM) {
            for (int k = 0; k < K; k += DIM) {
                uint64_t sums = gemmini_square(GEMMINI_ACCUMULATOR | (k ? GEMMINI_ACCUMULATE : 0));
                gemmini_mvin(&a[m][k], gemmini_square(A_ROW));
                gemmini_mvin2(&b[k][n], gemmini_square(B_ROW));
                gemmini_preload(gemmini_square(B_ROW), sums);
                gemmini_compute_preloaded(gemmini_square(A_ROW), gemmini_square(GEMMINI_GARBAGE));
            }
            gemmini_mvout(&c[m][n], gemmini_square(GEMMINI_ACCUMULATOR));
            gemmini_fence();
        }
    }
}
#else
/* Each tile is moved in once, to rows of its own, and there is one fence. */
GEMMINI_OPERATOR void gemmini(void) {
    gemmini_config_ex(GEMMINI_WEIGHT_STATIONARY, GEMMINI_NO_ACTIVATION, 0);
    gemmini_config_ld(0, K, 1, 0);
    gemmini_config_ld(1, N, 1, 0);
    gemmini_config_st(N, GEMMINI_RELU, 1);
    for (int m = 0; m < M; m += DIM) {
        for (int n = 0; n < N; n += DIM) {
            for (int k = 0; k < K; k += DIM) {
                uint64_t sums = gemmini_square(GEMMINI_ACCUMULATOR | (k ? GEMMINI_ACCUMULATE : 0));
                uint64_t a_tile = gemmini_square(m / DIM * K + k), b_tile = gemmini_square((M + n) / DIM * K + k);
                if (n == 0) gemmini_mvin(&a[m][k], a_tile);
                if (m == 0) gemmini_mvin2(&b[k][n], b_tile);
                gemmini_preload(b_tile, sums);
                gemmini_compute_preloaded(a_tile, gemmini_square(GEMMINI_GARBAGE));
            }
            gemmini_mvout(&c[m][n], gemmini_square(GEMMINI_ACCUMULATOR));
        }
    }
    gemmini_fence();
}
#endif

static void fill(int8_t *values, int count, uint32_t state) {
    for (int index = 0; index < count; index++) {
        state = state * 1664525 + 1013904223;
        values[index] = (int8_t)((state >> 24) % 9 - 4);
    }
}

int main(void) {
    fill((int8_t *)a, M * K, 1);
    fill((int8_t *)b, K * N, 2);
    gemmini();
    for (int m = 0; m < M; m++) {
        for (int n = 0; n < N; n++) {
            int sum = 0;
            for (int k = 0; k < K; k++) sum += a[m][k] * b[k][n];
            if (c[m][n] != (sum < 0 ? 0 : sum > INT8_MAX ? INT8_MAX : sum)) return 1;
        }
    }
    return 0;
}
