// Loads a verilated model that was built as a shared library, and clocks it.
#pragma once

#include <cstdint>
#include <memory>

#include "rust/cxx.h"

class Instance {
public:
    Instance(const std::string &library, const std::string &wave, uint64_t first_traced);
    Instance(const Instance &) = delete;
    ~Instance();
    void step(rust::Slice<const uint64_t> inputs, rust::Slice<uint64_t> outputs);

private:
    void *model_;
    size_t input_words_, output_words_;
    const char *(*step_)(void *, const uint64_t *, uint64_t *);
    void (*destroy_)(void *);
};

std::unique_ptr<Instance> load(rust::Slice<const uint8_t> library, rust::Slice<const uint8_t> wave, uint64_t first_traced);
