/* Greedy generation, from token numbers to token numbers. scripts/gpt2 does the text. */
#include <errno.h>
#include <string.h>

#include "buffers.h"
#include "fail.h"
#include "load.h"
#include "transformer.h"

static size_t number(const char *text, const char *what, size_t first, size_t last) {
    char *end;
    unsigned long value = strtoul(text, &end, 10);
    if (end == text || *end || value < first || value > last) {
        FAIL("%s must be from %zu to %zu, and is `%s`", what, first, last, text);
    }
    return value;
}

int main(int argc, char **argv) {
    bool is_far = false;
    const char *logits_path = NULL;
    for (argc--, argv++; argc > 1; argc--, argv++) {
        if (strcmp(*argv, "--far") == 0) {
            is_far = true;
        } else if (strcmp(*argv, "--logits") == 0) {
            logits_path = (argc--, *++argv);
        } else {
            break;
        }
    }
    if (argc < 3) {
        fputs("usage: gpt2.elf [--far] [--logits FILE] MODEL.safetensors NEW_TOKENS TOKEN...\n", stderr);
        return 2;
    }

    static Model model;
    load_model(&model, argv[0], is_far);
    if (!lay_out_buffers(&model)) FAIL("%s: the model's buffers do not fit the scratchpad", argv[0]);
    size_t wanted = number(argv[1], "the number of new tokens", 1, INT32_MAX), given = (size_t)argc - 2;
    /* The last new token is never fed back, so it needs no position. */
    if (given + wanted - 1 > model.context) {
        FAIL("a prompt of %zu tokens and %zu more go past the context length of %s, which is %zu", given, wanted,
             argv[0], model.context);
    }
    uint32_t prompt[given];
    for (size_t index = 0; index < given; index++) {
        prompt[index] = (uint32_t)number(argv[2 + index], "a token", 0, model.vocabulary - 1);
    }
    FILE *logits = logits_path ? fopen(logits_path, "wb") : NULL;
    if (logits_path && !logits) FAIL("%s: %s", logits_path, strerror(errno));

    uint32_t token = 0;
    for (size_t made = 0; made < wanted; made++) {
        token = made == 0 ? prefill(&model, prompt, given) : decode(&model, token, given + made - 1);
        printf("%u\n", token);
        fflush(stdout);
        if (logits && fwrite(buffers.logits, sizeof(float), model.vocabulary, logits) != model.vocabulary) break;
    }
    if (logits && (ferror(logits) || fclose(logits) != 0)) FAIL("%s: %s", logits_path, strerror(errno));
    return 0;
}
