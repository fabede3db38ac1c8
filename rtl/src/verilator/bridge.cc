#include "tickscope-rtl/src/verilator/bridge.h"

#include <dlfcn.h>

#include <stdexcept>

template <typename T> static T symbol(void *library, const char *name) {
    void *address = dlsym(library, name);
    if (!address) throw std::runtime_error(dlerror());
    return reinterpret_cast<T>(address);
}

// The library is never unloaded, since Verilator's runtime leaves thread-local destructors behind.
Instance::Instance(const std::string &path, const std::string &wave, uint64_t first_traced) {
    void *library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (!library) throw std::runtime_error(dlerror());
    input_words_ = *symbol<const size_t *>(library, "tickscope_input_words");
    output_words_ = *symbol<const size_t *>(library, "tickscope_output_words");
    step_ = symbol<decltype(step_)>(library, "tickscope_step");
    destroy_ = symbol<decltype(destroy_)>(library, "tickscope_destroy");
    auto create = symbol<const char *(*)(void **, const char *, uint64_t)>(library, "tickscope_create");
    if (const char *error = create(&model_, wave.c_str(), first_traced)) throw std::runtime_error(error);
}

Instance::~Instance() { destroy_(model_); }

void Instance::step(rust::Slice<const uint64_t> inputs, rust::Slice<uint64_t> outputs) {
    if (inputs.size() != input_words_ || outputs.size() != output_words_)
        throw std::runtime_error("the library was built for other ports");
    if (const char *error = step_(model_, inputs.data(), outputs.data())) throw std::runtime_error(error);
}

std::unique_ptr<Instance> load(rust::Slice<const uint8_t> library, rust::Slice<const uint8_t> wave, uint64_t first_traced) {
    return std::make_unique<Instance>(std::string(library.begin(), library.end()), std::string(wave.begin(), wave.end()), first_traced);
}
