/* System calls, atomics and floats among ordinary work. With an argument it also starts a thread. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

__attribute__((noinline)) double work(int round) {
    static long turns;
    int values[64], input = open("/dev/zero", O_RDONLY);
    for (int i = 0; i < 64; i++) values[i] = (i * 37 + round) % 64;
    /* The call overwrites bytes that the program has already written. */
    if (read(input, values, 16) != 16 || close(input) != 0) abort();
    qsort(values, 64, sizeof *values, compare);
    long expected = turns;
    __atomic_compare_exchange_n(&turns, &expected, expected + 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
    double sum = 0;
    for (int i = 0; i < 64; i++) sum += values[i] / 3.0;
    printf("round %ld: %.0f\n", turns, sum);
    fflush(stdout);
    return sum;
}

static void *in_thread(void *unused) {
    work(9);
    return unused;
}

int main(int count, char **arguments) {
    (void)arguments;
    pthread_t thread;
    if (count > 1 && (pthread_create(&thread, 0, in_thread, 0) || pthread_join(thread, 0))) abort();
    for (int round = 0; round < 3; round++) work(round);
    puts("done");
    return 7;
}
