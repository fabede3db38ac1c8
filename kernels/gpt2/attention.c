/* Causal self-attention, a head at a time, over a KV cache in HBM. */
#include "buffers.h"
#include "npu.h"
#include "operators.h"

enum { HEAD_BYTES = HEAD_WIDTH * sizeof(float) };

NPU_INLINE void fetch_head(const Layer *layer, size_t head, size_t length, size_t row_bytes, size_t slot) {
    npu_dma_2d(buffers.keys[slot], HEAD_BYTES, layer->keys + head, row_bytes, HEAD_BYTES, length, DMA_STREAM + slot);
    npu_dma_2d(buffers.values[slot], HEAD_BYTES, layer->values + head, row_bytes, HEAD_BYTES, length, DMA_STREAM + slot);
}

NPU_OPERATOR void attention(const Layer *layer, float *out, const float *qkv, size_t rows, size_t position, size_t width) {
    size_t length = position + rows, row_bytes = width * sizeof(float), score_bytes = length * sizeof(float);
    npu_dma_2d(layer->keys + position * width, row_bytes, qkv + width, 3 * row_bytes, row_bytes, rows, DMA_CACHE);
    npu_dma_2d(layer->values + position * width, row_bytes, qkv + 2 * width, 3 * row_bytes, row_bytes, rows, DMA_CACHE);
    npu_dma_wait(DMA_CACHE);
    for (size_t head = 0, slot = 0; head < width; head += HEAD_WIDTH, slot = (slot + 1) % SLOTS) {
#ifdef ADVISED
        if (head == 0) fetch_head(layer, 0, length, row_bytes, slot);
        if (head + HEAD_WIDTH < width) fetch_head(layer, head + HEAD_WIDTH, length, row_bytes, !slot);
#else
        fetch_head(layer, head, length, row_bytes, slot);
#endif
        npu_dma_wait(DMA_STREAM + slot);

        npu_mxu_transpose_b(1);
        npu_mxu_shape(rows, length, HEAD_WIDTH);
        npu_mxu_strides(3 * row_bytes, HEAD_BYTES, score_bytes);
        npu_mxu_mul_f32(buffers.scores, qkv + head, buffers.keys[slot]);
        npu_mxu_wait();
        causal_softmax(buffers.scores, rows, position);

        npu_mxu_transpose_b(0);
        npu_mxu_shape(rows, HEAD_WIDTH, length);
        npu_mxu_strides(score_bytes, HEAD_BYTES, row_bytes);
        npu_mxu_mul_f32(out + head, buffers.scores, buffers.values[slot]);
        npu_mxu_wait();
    }
}
