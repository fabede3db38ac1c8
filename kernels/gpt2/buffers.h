/* The scratchpad's layout: every tensor has a place of its own, large enough for its worst case. */
#ifndef GPT2_BUFFERS_H
#define GPT2_BUFFERS_H

#include <stdbool.h>

#include "model.h"

enum {
    MAX_ROWS = 128,     /* tokens in one pass: as many as fill the matrix unit */
    TILE_OUTPUTS = 256, /* the outputs whose weights are fetched at once */
};

/* -DADVISED is the schedule that `tickscope analyze` suggests: what streams in is double-buffered. */
#ifdef ADVISED
enum { SLOTS = 2 };
#else
enum { SLOTS = 1 };
#endif

typedef struct {
    float *residual, *normed, *qkv, *attended, *hidden, *update; /* a row for each token */
    float *keys[SLOTS], *values[SLOTS], *scores;                 /* of one head */
    float *gain, *shift, *bias, *logits;
    Weight *rounded; /* a matmul's input, in bf16 */
    Weight *tiles[SLOTS];
} Buffers;

extern Buffers buffers;

/* False if the scratchpad is too small for the model. */
bool lay_out_buffers(const Model *model);

#endif
