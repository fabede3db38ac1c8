/* The matmuls whose weights stream in, a tile at a time. */
#include "buffers.h"
#include "operators.h"
#include "vector.h"

#ifdef BF16
#define multiply npu_mxu_mul_bf16
#else
#define multiply npu_mxu_mul_f32
#endif

/* Both operands of a product have one type. */
static const Weight *as_operand(const float *in, size_t count) {
#ifdef BF16
    to_weights(buffers.rounded, in, count);
    return buffers.rounded;
#else
    (void)count;
    return in;
#endif
}

/* The weights of the outputs from `first` on are columns of a layer's matrix, and rows of the embedding. */
NPU_INLINE void fetch_columns(const Linear *layer, size_t first, size_t slot) {
    const uint8_t *from = (const uint8_t *)layer->matrix + first * sizeof(Weight);
    size_t bytes = least(TILE_OUTPUTS, layer->outputs - first) * sizeof(Weight);
    npu_dma_2d(buffers.tiles[slot], bytes, from, layer->outputs * sizeof(Weight), bytes, layer->inputs, DMA_STREAM + slot);
}

NPU_INLINE void fetch_rows(const Model *model, size_t first, size_t slot) {
    size_t row_bytes = model->width * sizeof(Weight), rows = least(TILE_OUTPUTS, model->vocabulary - first);
    npu_dma(buffers.tiles[slot], (const uint8_t *)model->unembedding + first * row_bytes, rows * row_bytes, DMA_STREAM + slot);
}

NPU_OPERATOR void linear(const Linear *layer, float *out, const float *in, size_t rows) {
    size_t inputs = layer->inputs, outputs = layer->outputs;
    const Weight *operand = as_operand(in, rows * inputs);
    npu_mxu_transpose_b(0);
    for (size_t first = 0, slot = 0; first < outputs; first += TILE_OUTPUTS, slot = (slot + 1) % SLOTS) {
#ifdef ADVISED
        if (first == 0) fetch_columns(layer, 0, slot);
        if (first + TILE_OUTPUTS < outputs) fetch_columns(layer, first + TILE_OUTPUTS, !slot);
#else
        fetch_columns(layer, first, slot);
#endif
        npu_dma_wait(DMA_STREAM + slot);
        size_t count = least(TILE_OUTPUTS, outputs - first);
        npu_mxu_shape(rows, count, inputs);
        npu_mxu_strides(inputs * sizeof(Weight), count * sizeof(Weight), outputs * sizeof(float));
        multiply(out + first, operand, buffers.tiles[slot]);
        npu_mxu_wait();
    }
    npu_dma(buffers.bias, layer->bias, outputs * sizeof(float), DMA_VECTORS);
    npu_dma_wait(DMA_VECTORS);
    add_bias(out, buffers.bias, rows, outputs);
}

NPU_OPERATOR void unembed(const Model *model, float *logits, const float *in) {
    size_t width = model->width, vocabulary = model->vocabulary;
    const Weight *operand = as_operand(in, width);
    npu_mxu_transpose_b(1);
    npu_mxu_strides(width * sizeof(Weight), width * sizeof(Weight), vocabulary * sizeof(float));
    for (size_t first = 0, slot = 0; first < vocabulary; first += TILE_OUTPUTS, slot = (slot + 1) % SLOTS) {
#ifdef ADVISED
        if (first == 0) fetch_rows(model, 0, slot);
        if (first + TILE_OUTPUTS < vocabulary) fetch_rows(model, first + TILE_OUTPUTS, !slot);
#else
        fetch_rows(model, first, slot);
#endif
        npu_dma_wait(DMA_STREAM + slot);
        npu_mxu_shape(1, least(TILE_OUTPUTS, vocabulary - first), width);
        multiply(logits + first, operand, buffers.tiles[slot]);
        npu_mxu_wait();
    }
}
