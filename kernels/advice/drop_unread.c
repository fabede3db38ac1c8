/* Each round fetches a megabyte, and reads only its first tile. */
#include "tiles.h"

#ifdef MENDED
enum { FETCHED = TILE_BYTES };
#else
enum { FETCHED = 1 << 20 };
#endif

static tile *const table = (tile *)(NPU_HBM + (1 << 30));

NPU_OPERATOR uint32_t kernel(void) {
    uint32_t total = 0;
    for (int at = 0; at < TILES; at++) {
        npu_dma(buffer[0], table[at], FETCHED, 0);
        npu_dma_wait(0);
        total += sum(buffer[0], WORDS);
    }
    return total;
}

int main(void) {
    for (int index = 0; index < TILES * WORDS; index++) table[index / WORDS][index % WORDS] = word(0, index);
    fill_input();
    return kernel() != expected_sum(0, TILES, WORDS);
}
