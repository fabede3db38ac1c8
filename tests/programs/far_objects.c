// A graph traversal over a global and a heap array, and lookups in a B-tree, for the far-memory searches.
#include <stdlib.h>

enum { NODES = 8192, EDGES = 32768, FANOUT = 32, LEVELS = 3, LOOKUPS = 20000 };

struct node {
    long visits, payload[15];
};

struct tree {
    long keys[FANOUT];
    struct tree *children[FANOUT];
};

struct edge {
    long from, to;
} edges[EDGES];

static long draw(long bound) {
    static unsigned long state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return (long)(state >> 33) % bound;
}

__attribute__((noipa)) static void traverse(struct node *nodes) {
    for (int i = 0; i < EDGES; i++) {
        nodes[edges[i].from].visits++;
        nodes[edges[i].to].visits++;
    }
}

// Its keys run from `first`, and each child holds `span` of them.
static struct tree *grow(long first, long span) {
    struct tree *tree = malloc(sizeof *tree);
    for (int i = 0; i < FANOUT; i++) {
        tree->keys[i] = first + i * span;
        tree->children[i] = span > 1 ? grow(tree->keys[i], span / FANOUT) : 0;
    }
    return tree;
}

__attribute__((noipa)) static long lookup(const struct tree *tree, long key) {
    for (;;) {
        int place = 0;
        for (int step = FANOUT / 2; step > 0; step /= 2)
            place += tree->keys[place + step] <= key ? step : 0;
        if (!tree->children[place])
            return tree->keys[place];
        tree = tree->children[place];
    }
}

// With an argument it searches the tree, and else it traverses the graph.
int main(int argc, char **argv) {
    (void)argv;
    if (argc > 1) {
        struct tree *root = grow(0, FANOUT * FANOUT);
        for (int i = 0; i < LOOKUPS; i++) {
            long key = draw(1 << 5 * LEVELS);
            if (lookup(root, key) != key)
                return 1;
        }
        return 0;
    }
    struct node *nodes = calloc(NODES, sizeof *nodes);
    for (int i = 0; i < EDGES; i++)
        edges[i] = (struct edge){draw(NODES), draw(NODES)};
    for (int round = 0; round < 4; round++)
        traverse(nodes);
    return 0;
}
