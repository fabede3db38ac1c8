#include "transformer.h"

#include "buffers.h"
#include "npu.h"
#include "operators.h"

NPU_OPERATOR void block(const Layer *layer, size_t rows, size_t position, size_t width) {
    layer_norm(&layer->attention_norm, buffers.normed, buffers.residual, rows, width);
    linear(&layer->qkv, buffers.qkv, buffers.normed, rows);
    attention(layer, buffers.attended, buffers.qkv, rows, position, width);
    linear(&layer->projection, buffers.update, buffers.attended, rows);
    add(buffers.residual, buffers.update, rows * width);

    layer_norm(&layer->mlp_norm, buffers.normed, buffers.residual, rows, width);
    linear(&layer->up, buffers.hidden, buffers.normed, rows);
    gelu(buffers.hidden, rows * layer->up.outputs);
    linear(&layer->down, buffers.update, buffers.hidden, rows);
    add(buffers.residual, buffers.update, rows * width);
}

static void forward(const Model *model, const uint32_t *tokens, size_t rows, size_t position) {
    embed(model, buffers.residual, tokens, rows, position);
    for (size_t index = 0; index < model->layer_count; index++) {
        block(&model->layers[index], rows, position, model->width);
    }
}

static uint32_t predict(const Model *model, size_t row) {
    layer_norm(&model->final_norm, buffers.normed, buffers.residual + row * model->width, 1, model->width);
    unembed(model, buffers.logits, buffers.normed);
    return argmax(buffers.logits, model->vocabulary);
}

NPU_OPERATOR uint32_t prefill(const Model *model, const uint32_t *tokens, size_t count) {
    for (size_t position = 0; position < count; position += MAX_ROWS) {
        forward(model, tokens + position, least(MAX_ROWS, count - position), position);
    }
    return predict(model, (count - 1) % MAX_ROWS);
}

NPU_OPERATOR uint32_t decode(const Model *model, uint32_t token, size_t position) {
    forward(model, &token, 1, position);
    return predict(model, 0);
}
