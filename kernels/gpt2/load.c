#include "load.h"

#include "fail.h"
#include "npu.h"
#include "safetensors.h"
#include "vector.h"

typedef struct {
    Safetensors file;
    const char *prefix; /* DistilGPT-2's names have one, and GPT-2's have none */
    uint8_t *next_far;  /* NULL if the weights stay in HBM */
} Loader;

typedef struct {
    char text[128];
} Name;

static Name name_of(const Loader *loader, const char *scope, const char *module, const char *part) {
    Name name;
    snprintf(name.text, sizeof name.text, "%s%s%s.%s", loader->prefix, scope, module, part);
    return name;
}

static const void *tensor(const Loader *loader, Name name, size_t rows, size_t columns) {
    return safetensors_f32(&loader->file, name.text, rows, columns);
}

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) FAIL("HBM is too small for the model");
    return memory;
}

/* An f32 matrix for HBM is used where the file is mapped. Any other is a copy. */
static const void *place_matrix(Loader *loader, const void *published, size_t count) {
    if (!loader->next_far && sizeof(Weight) == sizeof(float)) return published;
    Weight *copy = loader->next_far ? (Weight *)loader->next_far : allocate(count, sizeof(Weight));
    if (loader->next_far) loader->next_far += count * sizeof(Weight);
    to_weights(copy, published, count);
    return copy;
}

static Norm load_norm(const Loader *loader, const char *scope, const char *module, size_t width) {
    return (Norm){tensor(loader, name_of(loader, scope, module, "weight"), 0, width),
                  tensor(loader, name_of(loader, scope, module, "bias"), 0, width)};
}

static Linear load_linear(Loader *loader, const char *scope, const char *module, size_t inputs, size_t outputs) {
    const void *matrix = tensor(loader, name_of(loader, scope, module, "weight"), inputs, outputs);
    const void *bias = tensor(loader, name_of(loader, scope, module, "bias"), 0, outputs);
    return (Linear){place_matrix(loader, matrix, inputs * outputs), bias, inputs, outputs};
}

static Layer load_layer(Loader *loader, const Model *model, const char *scope) {
    size_t width = model->width;
    Layer layer;
    layer.attention_norm = load_norm(loader, scope, "ln_1", width);
    layer.qkv = load_linear(loader, scope, "attn.c_attn", width, 3 * width);
    layer.projection = load_linear(loader, scope, "attn.c_proj", width, width);
    layer.mlp_norm = load_norm(loader, scope, "ln_2", width);
    layer.up = load_linear(loader, scope, "mlp.c_fc", width, MLP_FACTOR * width);
    layer.down = load_linear(loader, scope, "mlp.c_proj", MLP_FACTOR * width, width);
    layer.keys = allocate(model->context * width, sizeof(float));
    layer.values = allocate(model->context * width, sizeof(float));
    return layer;
}

/* The embeddings give the model's dimensions, against which every other tensor is checked. */
static const size_t *embedding_shape(const Loader *loader, const char *module) {
    Name name = name_of(loader, "", module, "weight");
    const Tensor *found = safetensors_find(&loader->file, name.text);
    if (!found) FAIL("%s is not a GPT-2 model: it has no tensor %s", loader->file.path, name.text);
    if (found->rank != 2 || !found->shape[0] || !found->shape[1] || found->shape[1] % HEAD_WIDTH) {
        FAIL("%s: %s must be a matrix whose width is a multiple of %d", loader->file.path, name.text, HEAD_WIDTH);
    }
    return found->shape;
}

/* By the highest number in any name, so that a layer with a tensor missing is an error and not the model's end. */
static size_t count_layers(const Loader *loader) {
    char pattern[32];
    snprintf(pattern, sizeof pattern, "%sh.%%4zu.", loader->prefix);
    size_t count = 1, layer;
    for (size_t index = 0; index < loader->file.count; index++) {
        if (sscanf(loader->file.tensors[index].name, pattern, &layer) == 1 && layer >= count) count = layer + 1;
    }
    if (count > MAX_LAYERS) FAIL("%s has %zu layers, and the most is %d", loader->file.path, count, MAX_LAYERS);
    return count;
}

void load_model(Model *model, const char *path, bool is_far) {
    Loader loader = {safetensors_open(path), "", is_far ? NPU_FAR : NULL};
    if (safetensors_find(&loader.file, "transformer.wte.weight")) loader.prefix = "transformer.";
    const size_t *tokens = embedding_shape(&loader, "wte");
    model->vocabulary = tokens[0];
    model->width = tokens[1];
    model->context = embedding_shape(&loader, "wpe")[0];
    model->token_embedding = tensor(&loader, name_of(&loader, "", "wte", "weight"), model->vocabulary, model->width);
    model->position_embedding = tensor(&loader, name_of(&loader, "", "wpe", "weight"), model->context, model->width);
    model->layer_count = count_layers(&loader);
    for (size_t index = 0; index < model->layer_count; index++) {
        char scope[32];
        snprintf(scope, sizeof scope, "h.%zu.", index);
        model->layers[index] = load_layer(&loader, model, scope);
    }
    model->final_norm = load_norm(&loader, "", "ln_f", model->width);
    model->unembedding = place_matrix(&loader, model->token_embedding, model->vocabulary * model->width);
}
