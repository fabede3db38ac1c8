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

NPU_OPERATOR void linear(const Linear *layer, float *out, const float *in, size_t rows) {
    size_t inputs = layer->inputs, outputs = layer->outputs, stride = outputs * sizeof(Weight);
    const uint8_t *matrix = layer->matrix;
    const Weight *operand = as_operand(in, rows * inputs);
    npu_mxu_transpose_b(0);
    for (size_t first = 0; first < outputs; first += TILE_OUTPUTS) {
        size_t count = least(TILE_OUTPUTS, outputs - first), row_bytes = count * sizeof(Weight);
        npu_dma_2d(buffers.tile, row_bytes, matrix + first * sizeof(Weight), stride, row_bytes, inputs, DMA_TILE);
        npu_dma_wait(DMA_TILE);
        npu_mxu_shape(rows, count, inputs);
        npu_mxu_strides(inputs * sizeof(Weight), row_bytes, outputs * sizeof(float));
        multiply(out + first, operand, buffers.tile);
        npu_mxu_wait();
    }
    npu_dma(buffers.bias, layer->bias, outputs * sizeof(float), DMA_VECTORS);
    npu_dma_wait(DMA_VECTORS);
    add_bias(out, buffers.bias, rows, outputs);
}

NPU_OPERATOR void unembed(const Model *model, float *logits, const float *in) {
    size_t width = model->width, vocabulary = model->vocabulary, row_bytes = width * sizeof(Weight);
    const uint8_t *matrix = model->unembedding;
    const Weight *operand = as_operand(in, width);
    npu_mxu_transpose_b(1);
    npu_mxu_strides(row_bytes, row_bytes, vocabulary * sizeof(float));
    for (size_t first = 0; first < vocabulary; first += TILE_OUTPUTS) {
        size_t count = least(TILE_OUTPUTS, vocabulary - first);
        npu_dma(buffers.tile, matrix + first * row_bytes, count * row_bytes, DMA_TILE);
        npu_dma_wait(DMA_TILE);
        npu_mxu_shape(1, count, width);
        multiply(logits + first, operand, buffers.tile);
        npu_mxu_wait();
    }
}
