#ifndef GPT2_LOAD_H
#define GPT2_LOAD_H

#include <stdbool.h>

#include "model.h"

/* Reads a published model.safetensors. The weight matrices go to HBM, or to far memory. */
void load_model(Model *model, const char *path, bool is_far);

#endif
