/* GPT-2's shape, and where its weights lie off the chip. */
#ifndef GPT2_MODEL_H
#define GPT2_MODEL_H

#include <stddef.h>
#include <stdint.h>

/* Every published GPT-2 has heads of this width, and an MLP this many times as wide as the model. */
enum { HEAD_WIDTH = 64, MLP_FACTOR = 4, MAX_LAYERS = 48 };

/* An element of a weight matrix. Vectors, activations and the KV cache are always f32. */
#ifdef BF16
typedef uint16_t Weight;
#else
typedef float Weight;
#endif

/* The pointers to weights are untyped because a published file does not align them. Only DMAs follow them. */
typedef struct {
    const void *gain, *bias;
} Norm;

typedef struct {
    const void *matrix; /* inputs x outputs */
    const void *bias;
    size_t inputs, outputs;
} Linear;

typedef struct {
    Norm attention_norm, mlp_norm;
    Linear qkv, projection, up, down;
    float *keys, *values; /* the KV cache: context x width each */
} Layer;

typedef struct {
    size_t width, vocabulary, context, layer_count;
    const void *token_embedding, *position_embedding;
    const void *unembedding; /* the token embedding again, as a matrix of Weight */
    Norm final_norm;
    Layer layers[MAX_LAYERS];
} Model;

#endif
