/* The operators of the vector unit. */
#include "buffers.h"
#include "operators.h"
#include "vector.h"

NPU_OPERATOR void embed(const Model *model, float *out, const uint32_t *tokens, size_t rows, size_t position) {
    size_t width = model->width, row_bytes = width * sizeof(float);
    const uint8_t *by_token = model->token_embedding, *by_position = model->position_embedding;
    for (size_t row = 0; row < rows; row++) {
        npu_dma(out + row * width, by_token + tokens[row] * row_bytes, row_bytes, DMA_VECTORS);
    }
    npu_dma(buffers.update, by_position + position * row_bytes, rows * row_bytes, DMA_VECTORS);
    npu_dma_wait(DMA_VECTORS);
    add(out, buffers.update, rows * width);
}

NPU_OPERATOR void layer_norm(const Norm *norm, float *out, const float *in, size_t rows, size_t width) {
    float *gain = buffers.gain, *shift = buffers.shift;
    npu_dma(gain, norm->gain, width * sizeof(float), DMA_VECTORS);
    npu_dma(shift, norm->bias, width * sizeof(float), DMA_VECTORS);
    npu_dma_wait(DMA_VECTORS);
    for (size_t row = 0; row < rows; row++, in += width, out += width) {
        float sum = 0, squares = 0;
        FOR_STRIPS(at, vl, width) sum = sum_with(sum, load(in + at, vl), vl);
        float mean = sum / (float)width;
        FOR_STRIPS(at, vl, width) {
            Floats centred = __riscv_vfsub(load(in + at, vl), mean, vl);
            squares = sum_with(squares, __riscv_vfmul(centred, centred, vl), vl);
        }
        float scale = 1 / __builtin_sqrtf(squares / (float)width + 1e-5f);
        FOR_STRIPS(at, vl, width) {
            Floats normal = __riscv_vfmul(__riscv_vfsub(load(in + at, vl), mean, vl), scale, vl);
            store(out + at, __riscv_vfmadd(normal, load(gain + at, vl), load(shift + at, vl), vl), vl);
        }
    }
}

NPU_OPERATOR void add(float *sum, const float *term, size_t count) {
    FOR_STRIPS(at, vl, count) store(sum + at, __riscv_vfadd(load(sum + at, vl), load(term + at, vl), vl), vl);
}

NPU_OPERATOR void add_bias(float *sum, const float *bias, size_t rows, size_t width) {
    for (size_t row = 0; row < rows; row++, sum += width) {
        FOR_STRIPS(at, vl, width) store(sum + at, __riscv_vfadd(load(sum + at, vl), load(bias + at, vl), vl), vl);
    }
}

/* GPT-2's x (1 + tanh u) / 2, which is x / (1 + e^(-2u)), with u = sqrt(2/pi) (x + 0.044715 x^3). */
NPU_OPERATOR void gelu(float *values, size_t count) {
    FOR_STRIPS(at, vl, count) {
        Floats x = load(values + at, vl);
        Floats cubic = __riscv_vfmacc(x, 0.044715f, __riscv_vfmul(__riscv_vfmul(x, x, vl), x, vl), vl);
        Floats power = exponential(__riscv_vfmul(cubic, -2 * 0.7978845608f, vl), vl);
        store(values + at, __riscv_vfdiv(x, __riscv_vfadd(power, 1.0f, vl), vl), vl);
    }
}

NPU_OPERATOR void causal_softmax(float *scores, size_t rows, size_t position) {
    const float scale = 1 / __builtin_sqrtf(HEAD_WIDTH);
    size_t length = position + rows;
    for (size_t seen = position + 1; seen <= length; seen++, scores += length) {
        float most = -__builtin_inff(), sum = 0;
        FOR_STRIPS(at, vl, seen) most = max_with(most, load(scores + at, vl), vl);
        FOR_STRIPS(at, vl, seen) {
            Floats power = exponential(__riscv_vfmul(__riscv_vfsub(load(scores + at, vl), most, vl), scale, vl), vl);
            store(scores + at, power, vl);
            sum = sum_with(sum, power, vl);
        }
        FOR_STRIPS(at, vl, seen) store(scores + at, __riscv_vfmul(load(scores + at, vl), 1 / sum, vl), vl);
        FOR_STRIPS(at, vl, length - seen) store(scores + seen + at, splat(0, vl), vl);
    }
}

NPU_OPERATOR uint32_t argmax(const float *values, size_t count) {
    float most = -__builtin_inff();
    FOR_STRIPS(at, vl, count) most = max_with(most, load(values + at, vl), vl);
    FOR_STRIPS(at, vl, count) {
        long first = __riscv_vfirst(__riscv_vmfeq(load(values + at, vl), most, vl), vl);
        if (first >= 0) return (uint32_t)(at + (size_t)first);
    }
    return 0; /* all are NaN */
}
