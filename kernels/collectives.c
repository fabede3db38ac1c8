/* All-Gather, reduce-scatter and all-reduce on 2 to 64 chips. Every chip checks its own results.
 *
 * The All-Gather follows xPU-Shark's first case study. Its chips form a torus of three axes, and its
 * set-up loads, for each axis, a descriptor and then the two tables that the descriptor points to.
 */
#include <riscv_vector.h>

#include "npu.h"

enum { MAX_CHIPS = 64, AXES = 3, LAYERS = 4, SHARD_WORDS = 2048, ELEMENTS = 16384 };

struct axis {
    uint64_t *const *buffers; /* each neighbour's result buffer */
    const uint64_t *offsets;  /* where our block goes in it, in words */
    uint64_t neighbours, block_words;
};

/* One page each. */
struct route {
    _Alignas(NPU_PAGE_BYTES) struct axis axis;
    _Alignas(NPU_PAGE_BYTES) uint64_t *buffers[MAX_CHIPS];
    _Alignas(NPU_PAGE_BYTES) uint64_t offsets[MAX_CHIPS];
};

static struct route *const routes = (struct route *)NPU_SCRATCHPAD;
static uint64_t *const gathered = (uint64_t *)(NPU_SCRATCHPAD + (1 << 20));
static float *const values = (float *)(NPU_SCRATCHPAD + (3 << 20));
static float *const inbox = (float *)(NPU_SCRATCHPAD + (4 << 20));

static struct axis axes[AXES];
static uint64_t *buffers[AXES][MAX_CHIPS];
static uint64_t offsets[AXES][MAX_CHIPS];

/* Nine small DMAs, each waited for before the next starts. */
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

/* The first cure: three DMAs at once, and then six. */
NPU_OPERATOR static void load_routes_together(void) {
    for (int axis = 0; axis < AXES; axis++) npu_dma(&routes[axis].axis, &axes[axis], sizeof(struct axis), 0);
    npu_dma_wait(0);
    for (struct route *route = routes; route < routes + AXES; route++) {
        npu_dma(route->buffers, route->axis.buffers, sizeof route->buffers, 1);
        npu_dma(route->offsets, route->axis.offsets, sizeof route->offsets, 1);
    }
    npu_dma_wait(1);
}

/* Along each axis in turn, a chip sends all that it has gathered so far to its neighbours. */
NPU_OPERATOR static void exchange(void) {
    for (const struct route *route = routes; route < routes + AXES; route++) {
        for (uint64_t to = 0; to < route->axis.neighbours; to++) {
            uint64_t offset = route->offsets[to];
            npu_dma(route->buffers[to] + offset, gathered + offset, 8 * route->axis.block_words, 3);
        }
        npu_dma_wait(3);
        npu_barrier();
    }
}

/* One All-Gather for each layer of a model. */
NPU_OPERATOR void all_gather(void) {
    for (int layer = 0; layer < LAYERS; layer++) {
        load_routes();
        exchange();
    }
}

NPU_OPERATOR void all_gather_parallel(void) {
    for (int layer = 0; layer < LAYERS; layer++) {
        load_routes_together();
        exchange();
    }
}

/* The second cure: the routes stay in the scratchpad. */
NPU_OPERATOR void all_gather_pinned(void) {
    load_routes();
    for (int layer = 0; layer < LAYERS; layer++) exchange();
}

/* The first element of a chip's part. Parts differ in size where the chips do not divide the elements. */
static size_t part(uint64_t chip) { return chip * ELEMENTS / npu_chip_count(); }

/* Leaves each chip with the sum, over all chips, of its own part of `values`. */
NPU_OPERATOR void reduce_scatter(void) {
    uint64_t me = npu_chip_id(), chips = npu_chip_count(), slot = ELEMENTS / chips + 1;
    for (uint64_t to = 0; to < chips; to++) {
        size_t bytes = (part(to + 1) - part(to)) * sizeof(float);
        if (to != me) npu_dma(npu_on_chip(to, inbox + me * slot), values + part(to), bytes, 4);
    }
    npu_dma_wait(4);
    npu_barrier();
    float *own = values + part(me);
    for (size_t done = 0, size = part(me + 1) - part(me), vl; done < size; done += vl) {
        vl = __riscv_vsetvl_e32m8(size - done);
        vfloat32m8_t sum = __riscv_vle32_v_f32m8(own + done, vl);
        for (uint64_t from = 0; from < chips; from++) {
            if (from != me) sum = __riscv_vfadd(sum, __riscv_vle32_v_f32m8(inbox + from * slot + done, vl), vl);
        }
        __riscv_vse32(own + done, sum, vl);
    }
}

/* Leaves every chip with all the sums. */
NPU_OPERATOR void all_reduce(void) {
    reduce_scatter();
    uint64_t me = npu_chip_id();
    size_t bytes = (part(me + 1) - part(me)) * sizeof(float);
    for (uint64_t to = 0; to < npu_chip_count(); to++) {
        if (to != me) npu_dma(npu_on_chip(to, values + part(me)), values + part(me), bytes, 5);
    }
    npu_dma_wait(5);
    npu_barrier();
}

/* Deals the prime factors of the chip count out to the axes, and writes each axis's tables. */
static void plan_routes(uint64_t me, uint64_t chips) {
    uint64_t sizes[AXES] = {1, 1, 1}, stride = 1;
    for (uint64_t rest = chips, factor = 2, next = 0; rest > 1; factor++) {
        for (; rest % factor == 0; rest /= factor) sizes[next++ % AXES] *= factor;
    }
    for (int axis = 0; axis < AXES; stride *= sizes[axis++]) {
        uint64_t place = me / stride % sizes[axis];
        axes[axis] = (struct axis){buffers[axis], offsets[axis], sizes[axis] - 1, stride * SHARD_WORDS};
        for (uint64_t to = 0; to + 1 < sizes[axis]; to++) {
            uint64_t neighbour = me - place * stride + (place + to + 1) % sizes[axis] * stride;
            buffers[axis][to] = npu_on_chip(neighbour, gathered);
            offsets[axis][to] = me / stride * stride * SHARD_WORDS;
        }
    }
}

static int gathers(void (*collective)(void), uint64_t seed) {
    uint64_t first = npu_chip_id() * SHARD_WORDS;
    for (uint64_t word = first; word < first + SHARD_WORDS; word++) gathered[word] = (word + 1) * seed;
    npu_barrier();
    collective();
    for (uint64_t word = 0; word < npu_chip_count() * SHARD_WORDS; word++) {
        if (gathered[word] != (word + 1) * seed) return 0;
    }
    return 1;
}

/* Whole numbers, so that the sums are exact in any order. */
static int sums(void (*collective)(void), size_t first, size_t end) {
    uint64_t me = npu_chip_id(), chips = npu_chip_count();
    for (size_t index = 0; index < ELEMENTS; index++) values[index] = (float)(index + me);
    npu_barrier();
    collective();
    for (size_t index = first; index < end; index++) {
        if (values[index] != (float)(chips * index + chips * (chips - 1) / 2)) return 0;
    }
    return 1;
}

/* The status has a bit for each collective that failed. */
int main(void) {
    uint64_t me = npu_chip_id();
    plan_routes(me, npu_chip_count());
    int failed = !gathers(all_gather, 0x9e3779b97f4a7c15);
    failed |= !gathers(all_gather_parallel, 0xc2b2ae3d27d4eb4f) << 1;
    failed |= !gathers(all_gather_pinned, 0x165667b19e3779f9) << 2;
    failed |= !sums(reduce_scatter, part(me), part(me + 1)) << 3;
    return failed | !sums(all_reduce, 0, ELEMENTS) << 4;
}
