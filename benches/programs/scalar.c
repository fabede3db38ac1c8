/* Branchy scalar code with calls and floats: sorting, recursion, a hash table and an escape-time fractal. */
#include <stdint.h>

#ifndef ROUNDS
#define ROUNDS 40
#endif

enum { KEYS = 20000, SLOTS = 1 << 15 };
static uint32_t keys[KEYS], table[SLOTS];
static uint32_t state = 1;

static uint32_t next(void) {
    state ^= state << 13;
    state ^= state >> 17;
    return state ^= state << 5;
}

__attribute__((noinline)) static int before(uint32_t a, uint32_t b) { return a < b; }

static void sort(uint32_t *first, uint32_t *last) {
    while (first < last) {
        uint32_t pivot = first[(last - first) / 2], *low = first, *high = last;
        while (low <= high) {
            while (before(*low, pivot)) low++;
            while (before(pivot, *high)) high--;
            if (low > high) break;
            uint32_t swapped = *low;
            *low++ = *high;
            *high-- = swapped;
        }
        sort(first, high);
        first = low;
    }
}

__attribute__((noinline)) static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

__attribute__((noinline)) static int insert(uint32_t key) {
    uint32_t slot = key * 2654435761u >> 17;
    while (table[slot] != 0 && table[slot] != key) slot = (slot + 1) % SLOTS;
    table[slot] = key;
    return (int)(slot & 1);
}

__attribute__((noinline)) static int escape_time(double real, double imaginary) {
    double x = 0, y = 0;
    int steps = 0;
    while (x * x + y * y < 4 && steps < 50) {
        double next_x = x * x - y * y + real;
        y = 2 * x * y + imaginary;
        x = next_x;
        steps++;
    }
    return steps;
}

volatile int sink, depth = 24;

int main(void) {
    for (int round = 0; round < ROUNDS; round++) {
        for (int index = 0; index < KEYS; index++) keys[index] = next();
        for (int slot = 0; slot < SLOTS; slot++) ((volatile uint32_t *)table)[slot] = 0;
        for (int index = 0; index < KEYS; index++) sink += insert(keys[index]);
        sort(keys, keys + KEYS - 1);
        for (int index = 1; index < KEYS; index++) {
            if (keys[index - 1] > keys[index]) return 1;
        }
        if (fibonacci(depth) != 46368) return 2;
        for (int point = 0; point < 128 * 128; point++) sink += escape_time(point % 128 / 42.0 - 2, point / 128 / 51.0 - 1.25);
    }
    return 0;
}
