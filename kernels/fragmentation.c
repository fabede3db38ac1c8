/* The scratchpad's fragmentation under GPT-2, after xPU-Shark's third case study.
 *
 * One layer of kernels/gpt2 at its real size and in its real layout, on a prompt of 128 tokens.
 * The weights are all zero, so that nothing is downloaded. No address or cycle depends on them.
 */
#include "gpt2/buffers.h"
#include "gpt2/transformer.h"
#include "npu.h"

enum { WIDTH = 768, HIDDEN = MLP_FACTOR * WIDTH, VOCABULARY = 50257, CONTEXT = 1024 };

/* HBM starts as zeros, and this part is clear of the program. Each tensor has 16 MiB. */
#define TENSOR(index) ((void *)(0x90000000UL + ((index) << 24)))

static const Model model = {
    .width = WIDTH,
    .vocabulary = VOCABULARY,
    .context = CONTEXT,
};

static const Layer layer = {
    .attention_norm = {TENSOR(0), TENSOR(1)},
    .mlp_norm = {TENSOR(2), TENSOR(3)},
    .qkv = {TENSOR(4), TENSOR(5), WIDTH, 3 * WIDTH},
    .projection = {TENSOR(6), TENSOR(7), WIDTH, WIDTH},
    .up = {TENSOR(8), TENSOR(9), WIDTH, HIDDEN},
    .down = {TENSOR(10), TENSOR(11), HIDDEN, WIDTH},
    .keys = TENSOR(12),
    .values = TENSOR(13),
};

NPU_OPERATOR void fragmentation(void) { block(&layer, MAX_ROWS, 0, WIDTH); }

int main(void) {
    if (!lay_out_buffers(&model)) return 1;
    for (int at = 0; at < MAX_ROWS * WIDTH; at++) buffers.residual[at] = (float)(at % 7);
    fragmentation();
    /* A layer of zeros adds nothing to its input. */
    for (int at = 0; at < MAX_ROWS * WIDTH; at++) {
        if (buffers.residual[at] != (float)(at % 7)) return 1;
    }
    return 0;
}
