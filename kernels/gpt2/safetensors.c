/* The format: a 64-bit length, a JSON header of that length, and the tensors' bytes. */
#include "safetensors.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fail.h"

/* The format's own limit. */
#define MAX_HEADER_BYTES 100000000

typedef struct {
    const char *path;
    const uint8_t *file, *at, *end;
} Parser;

static _Noreturn void malformed(const Parser *parser, const char *expected) {
    FAIL("%s: the header is damaged: expected %s at byte %td", parser->path, expected, parser->at - parser->file);
}

static bool accept(Parser *parser, char wanted) {
    while (parser->at < parser->end && memchr(" \t\r\n", *parser->at, 4)) parser->at++;
    bool found = parser->at < parser->end && *parser->at == wanted;
    parser->at += found;
    return found;
}

static void expect(Parser *parser, char wanted) {
    if (!accept(parser, wanted)) malformed(parser, (char[]){'`', wanted, '`', 0});
}

/* Keeps as much as fits. No name that GPT-2 uses has an escape, so those are only passed over. */
static void read_string(Parser *parser, char *text, size_t size) {
    expect(parser, '"');
    size_t length = 0;
    for (; parser->at < parser->end && *parser->at != '"'; parser->at++) {
        if (*parser->at == '\\' && parser->at + 1 < parser->end) parser->at++;
        if (length + 1 < size) text[length++] = (char)*parser->at;
    }
    text[length] = 0;
    expect(parser, '"');
}

static size_t read_numbers(Parser *parser, size_t *numbers, size_t most) {
    expect(parser, '[');
    size_t count = 0;
    for (; !accept(parser, ']'); count++) {
        if (count == most) malformed(parser, "`]`");
        if (count > 0) expect(parser, ',');
        while (accept(parser, ' ')) continue;
        const uint8_t *first = parser->at;
        numbers[count] = 0;
        while (parser->at < parser->end && parser->at - first < 18 && *parser->at >= '0' && *parser->at <= '9') {
            numbers[count] = numbers[count] * 10 + (*parser->at++ - '0');
        }
        if (parser->at == first) malformed(parser, "a number");
    }
    return count;
}

/* Reads an object's next key, or its end. */
static bool next_key(Parser *parser, bool is_first, char *key, size_t size) {
    if (is_first) expect(parser, '{');
    if (accept(parser, '}')) return false;
    if (!is_first) expect(parser, ',');
    read_string(parser, key, size);
    expect(parser, ':');
    return true;
}

static void skip_metadata(Parser *parser) {
    char text[1];
    for (bool first = true; next_key(parser, first, text, sizeof text); first = false) {
        read_string(parser, text, sizeof text);
    }
}

static void read_tensor(Parser *parser, Tensor *tensor, size_t file_bytes) {
    char key[16];
    size_t offsets[2] = {0, 0};
    for (bool first = true; next_key(parser, first, key, sizeof key); first = false) {
        if (strcmp(key, "dtype") == 0) {
            read_string(parser, tensor->type, sizeof tensor->type);
        } else if (strcmp(key, "shape") == 0) {
            tensor->rank = read_numbers(parser, tensor->shape, MAX_DIMENSIONS);
        } else if (strcmp(key, "data_offsets") != 0) {
            malformed(parser, "dtype, shape or data_offsets");
        } else if (read_numbers(parser, offsets, 2) != 2 || offsets[0] > offsets[1]) {
            malformed(parser, "a start and an end");
        }
    }
    size_t end = (size_t)(parser->end - parser->file) + offsets[1];
    if (end > file_bytes) {
        FAIL("%s is truncated: it has %zu bytes, but %s ends at byte %zu", parser->path, file_bytes, tensor->name, end);
    }
    tensor->data = parser->end + offsets[0];
    tensor->bytes = offsets[1] - offsets[0];
}

static const uint8_t *map(const char *path, size_t *bytes) {
    struct stat status;
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0 || fstat(descriptor, &status) != 0) FAIL("%s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode)) FAIL("%s is not a file", path);
    *bytes = (size_t)status.st_size;
    if (*bytes <= sizeof(uint64_t)) FAIL("%s is truncated: it has only %zu bytes", path, *bytes);
    const uint8_t *file = mmap(NULL, *bytes, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (file == MAP_FAILED) FAIL("%s: %s", path, strerror(errno));
    close(descriptor);
    return file;
}

Safetensors safetensors_open(const char *path) {
    size_t bytes;
    uint64_t header_bytes;
    const uint8_t *file = map(path, &bytes), *header = file + sizeof header_bytes;
    memcpy(&header_bytes, file, sizeof header_bytes);
    if (*header != '{' || header_bytes > MAX_HEADER_BYTES) FAIL("%s is not a safetensors file", path);
    if (header_bytes > bytes - sizeof header_bytes) FAIL("%s is truncated: it ends within its header", path);

    Parser parser = {path, file, header, header + header_bytes};
    Safetensors found = {.path = path};
    Tensor tensor = {0};
    for (bool first = true; next_key(&parser, first, tensor.name, sizeof tensor.name); first = false) {
        if (strcmp(tensor.name, "__metadata__") == 0) {
            skip_metadata(&parser);
            continue;
        }
        read_tensor(&parser, &tensor, bytes);
        found.tensors = realloc(found.tensors, (found.count + 1) * sizeof tensor);
        if (!found.tensors) FAIL("%s: no memory for its list of tensors", path);
        found.tensors[found.count++] = tensor;
        tensor = (Tensor){0};
    }
    return found;
}

const Tensor *safetensors_find(const Safetensors *file, const char *name) {
    for (size_t index = 0; index < file->count; index++) {
        if (strcmp(file->tensors[index].name, name) == 0) return &file->tensors[index];
    }
    return NULL;
}

typedef struct {
    char text[MAX_DIMENSIONS * 24];
} ShapeText;

static ShapeText shape_text(const size_t *shape, size_t rank) {
    ShapeText out = {""};
    for (size_t axis = 0, length = 0; axis < rank; axis++) {
        length += (size_t)sprintf(out.text + length, "%s%zu", axis ? ", " : "", shape[axis]);
    }
    return out;
}

const void *safetensors_f32(const Safetensors *file, const char *name, size_t rows, size_t columns) {
    const Tensor *tensor = safetensors_find(file, name);
    if (!tensor) FAIL("%s has no tensor %s", file->path, name);
    if (strcmp(tensor->type, "F32") != 0) FAIL("%s: %s is %s, but must be F32", file->path, name, tensor->type);
    size_t rank = rows ? 2 : 1, shape[2] = {rows ? rows : columns, columns}, bytes;
    if (tensor->rank != rank || memcmp(tensor->shape, shape, rank * sizeof *shape) != 0) {
        ShapeText has = shape_text(tensor->shape, tensor->rank), wanted = shape_text(shape, rank);
        FAIL("%s: %s has shape [%s], but must have [%s]", file->path, name, has.text, wanted.text);
    }
    if (__builtin_mul_overflow(rows ? rows : 1, columns * sizeof(float), &bytes) || bytes != tensor->bytes) {
        FAIL("%s: %s has %zu bytes, which does not match its shape", file->path, name, tensor->bytes);
    }
    return tensor->data;
}
