/* One function an operator. Activations are in the scratchpad, with one row for each token. */
#ifndef GPT2_OPERATORS_H
#define GPT2_OPERATORS_H

#include "model.h"

/* A stream has an id for each slot. */
enum DmaId { DMA_VECTORS, DMA_CACHE, DMA_STREAM };

static inline size_t least(size_t a, size_t b) { return a < b ? a : b; }

/* elementwise.c */
void embed(const Model *model, float *out, const uint32_t *tokens, size_t rows, size_t position);
void layer_norm(const Norm *norm, float *out, const float *in, size_t rows, size_t width);
void add(float *sum, const float *term, size_t count);
void add_bias(float *sum, const float *bias, size_t rows, size_t width);
void gelu(float *values, size_t count);
/* Row r sees the first `position + r + 1` of its scores, and the rest become 0. */
void causal_softmax(float *scores, size_t rows, size_t position);
uint32_t argmax(const float *values, size_t count);

/* linear.c */
void linear(const Linear *layer, float *out, const float *in, size_t rows);
void unembed(const Model *model, float *logits, const float *in);

/* attention.c */
void attention(const Layer *layer, float *out, const float *qkv, size_t rows, size_t position, size_t width);

#endif
