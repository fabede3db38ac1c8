/* GPT-2's forward pass. lay_out_buffers comes first. */
#ifndef GPT2_TRANSFORMER_H
#define GPT2_TRANSFORMER_H

#include "model.h"

/* One layer, on the `rows` tokens in buffers.residual, the first of which is at `position`. */
void block(const Layer *layer, size_t rows, size_t position, size_t width);

/* Each fills the KV cache, leaves the last token's logits in buffers.logits, and gives the likeliest next token. */
uint32_t prefill(const Model *model, const uint32_t *tokens, size_t count);
uint32_t decode(const Model *model, uint32_t token, size_t position);

#endif
