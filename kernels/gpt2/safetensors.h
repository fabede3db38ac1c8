/* Reads f32 tensors from a .safetensors file. Whatever is wrong with it ends the program with a message. */
#ifndef GPT2_SAFETENSORS_H
#define GPT2_SAFETENSORS_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_DIMENSIONS = 8 };

typedef struct {
    char name[128], type[16];
    size_t rank, shape[MAX_DIMENSIONS], bytes;
    const uint8_t *data;
} Tensor;

typedef struct {
    const char *path;
    Tensor *tensors;
    size_t count;
} Safetensors;

Safetensors safetensors_open(const char *path);

/* NULL if there is none of that name. */
const Tensor *safetensors_find(const Safetensors *file, const char *name);

/* The data of a tensor that must be rows x columns, or a vector of `columns` if `rows` is 0. */
const void *safetensors_f32(const Safetensors *file, const char *name, size_t rows, size_t columns);

#endif
