#ifndef GPT2_FAIL_H
#define GPT2_FAIL_H

#include <stdio.h>
#include <stdlib.h>

/* Prints a printf-style message, and exits with status 1. */
#define FAIL(...) (fprintf(stderr, "error: " __VA_ARGS__), fputc('\n', stderr), exit(1))

#endif
