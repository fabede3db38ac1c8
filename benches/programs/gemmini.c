/* ROUNDS products of two 512 x 512 matrices of int8_t, in loop_ws tiles. */
#include "gemmini.h"

enum { SIDE = 512, ELEMENTS = SIDE * SIDE, ROWS = 64, COLUMNS = 128 };

static int8_t a[ELEMENTS], b[ELEMENTS], c[ELEMENTS];

int main(void) {
    for (int index = 0; index < ELEMENTS; index++) {
        a[index] = (int8_t)(index % 2 + 1);
        b[index] = (int8_t)(index % 64);
    }
    gemmini_config_ex(GEMMINI_WEIGHT_STATIONARY, GEMMINI_NO_ACTIVATION, 0);
    gemmini_config_ld(0, SIDE, 1, 0);
    gemmini_config_ld(1, SIDE, 1, 0);
    gemmini_config_st(SIDE, GEMMINI_NO_ACTIVATION, 2.0f / (3 * SIDE));
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < SIDE; i += ROWS)
            for (int j = 0; j < SIDE; j += COLUMNS)
                gemmini_loop_ws(ROWS, COLUMNS, SIDE, a + i * SIDE, SIDE, b + j, SIDE, 0, 0, c + i * SIDE + j, SIDE, 0);
    gemmini_fence();
    return c[ELEMENTS - 1] != 63;
}
