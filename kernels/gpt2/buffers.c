#include "buffers.h"

#include "npu.h"

Buffers buffers;

static void *take(size_t *used, size_t count, size_t size) {
    uintptr_t start = (uintptr_t)NPU_SCRATCHPAD + *used;
    *used += (count * size + NPU_PAGE_BYTES - 1) / NPU_PAGE_BYTES * NPU_PAGE_BYTES;
    return (void *)start;
}

bool lay_out_buffers(const Model *model) {
    size_t used = 0, width = model->width, widest = MLP_FACTOR * width;
    buffers.residual = take(&used, MAX_ROWS * width, sizeof(float));
    buffers.normed = take(&used, MAX_ROWS * width, sizeof(float));
    buffers.qkv = take(&used, MAX_ROWS * 3 * width, sizeof(float));
    buffers.attended = take(&used, MAX_ROWS * width, sizeof(float));
    buffers.hidden = take(&used, MAX_ROWS * widest, sizeof(float));
    buffers.update = take(&used, MAX_ROWS * width, sizeof(float));
    buffers.keys[0] = take(&used, model->context * HEAD_WIDTH, sizeof(float));
    buffers.values[0] = take(&used, model->context * HEAD_WIDTH, sizeof(float));
    buffers.scores = take(&used, MAX_ROWS * model->context, sizeof(float));
    buffers.gain = take(&used, width, sizeof(float));
    buffers.shift = take(&used, width, sizeof(float));
    buffers.bias = take(&used, widest, sizeof(float));
    buffers.logits = take(&used, model->vocabulary, sizeof(float));
#ifdef BF16
    buffers.rounded = take(&used, MAX_ROWS * widest, sizeof(Weight));
#endif
    buffers.tiles[0] = take(&used, widest * TILE_OUTPUTS, sizeof(Weight));
#ifdef ADVISED
    buffers.tiles[1] = take(&used, widest * TILE_OUTPUTS, sizeof(Weight));
    buffers.keys[1] = take(&used, model->context * HEAD_WIDTH, sizeof(float));
    buffers.values[1] = take(&used, model->context * HEAD_WIDTH, sizeof(float));
#endif
    return used <= NPU_SCRATCHPAD_BYTES;
}
