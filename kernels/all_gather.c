/* An All-Gather over a three-axis torus, after xPU-Shark's first case study.
 *
 * Its set-up loads, for each axis, a descriptor and then the two tables that the descriptor points
 * to: nine small DMAs, each waited for before the next starts. Here the neighbours' buffers are
 * plain arrays in HBM, so that it runs on one chip.
 */
#include "npu.h"

enum { AXES = 3, NEIGHBOURS = 4, SHARD_BYTES = 16 << 10, SHARD_WORDS = SHARD_BYTES / 8 };

struct axis {
    uint64_t *const *buffers; /* each neighbour's result buffer */
    const uint64_t *offsets;  /* where our shard goes in it, in words */
};

/* One page each. */
struct route {
    _Alignas(NPU_PAGE_BYTES) struct axis axis;
    _Alignas(NPU_PAGE_BYTES) uint64_t *buffers[NEIGHBOURS];
    _Alignas(NPU_PAGE_BYTES) uint64_t offsets[NEIGHBOURS];
};

static struct route *const routes = (struct route *)NPU_SCRATCHPAD;
static uint64_t *const shard = (uint64_t *)(NPU_SCRATCHPAD + (64 << 10));

static struct axis axes[AXES];
static uint64_t *buffers[AXES][NEIGHBOURS];
static uint64_t offsets[AXES][NEIGHBOURS];
static uint64_t gathered[AXES][NEIGHBOURS][NEIGHBOURS * SHARD_WORDS];

NPU_OPERATOR static void load_routes(void) {
    for (int axis = 0; axis < AXES; axis++) {
        struct route *route = &routes[axis];
        npu_dma(&route->axis, &axes[axis], sizeof route->axis, 0);
        npu_dma_wait(0);
        npu_dma(route->buffers, route->axis.buffers, sizeof route->buffers, 1);
        npu_dma_wait(1);
        npu_dma(route->offsets, route->axis.offsets, sizeof route->offsets, 2);
        npu_dma_wait(2);
    }
}

NPU_OPERATOR static void send_shard(void) {
    for (int axis = 0; axis < AXES; axis++) {
        for (int to = 0; to < NEIGHBOURS; to++) {
            npu_dma(routes[axis].buffers[to] + routes[axis].offsets[to], shard, SHARD_BYTES, 3);
        }
    }
    npu_dma_wait(3);
}

NPU_OPERATOR void all_gather(void) {
    load_routes();
    send_shard();
    npu_barrier();
}

static uint64_t word(int index) { return (uint64_t)(index + 1) * 0x9e3779b97f4a7c15; }

int main(void) {
    for (int index = 0; index < SHARD_WORDS; index++) shard[index] = word(index);
    for (int axis = 0; axis < AXES; axis++) {
        axes[axis] = (struct axis){buffers[axis], offsets[axis]};
        for (int to = 0; to < NEIGHBOURS; to++) {
            buffers[axis][to] = gathered[axis][to];
            offsets[axis][to] = (uint64_t)(axis + 1) * SHARD_WORDS;
        }
    }

    all_gather();

    for (int axis = 0; axis < AXES; axis++) {
        for (int to = 0; to < NEIGHBOURS; to++) {
            for (int index = 0; index < SHARD_WORDS; index++) {
                if (gathered[axis][to][(axis + 1) * SHARD_WORDS + index] != word(index)) return 1;
            }
        }
    }
    return 0;
}
