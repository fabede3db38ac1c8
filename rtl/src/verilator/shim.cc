// Gives a verilated model the C interface that bridge.rs loads. `ports.h` is written for each build.
#include <cstring>
#include <stdexcept>

#include "Vtop.h"
#include "ports.h"

#if VM_TRACE_FST
#include "verilated_fst_c.h"
using Wave = VerilatedFstC;
#elif VM_TRACE
#include "verilated_vcd_c.h"
using Wave = VerilatedVcdC;
#endif

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {

struct Model {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
    uint64_t cycle = 0;
    uint64_t first_traced = 0;
#if VM_TRACE
    Wave wave;
#endif
};

std::string last_error;

// No exception may reach Rust. This returns null, or the text of the one that `action` threw.
template <typename Action> const char *guarded(Action action) {
    try {
        action();
        return nullptr;
    } catch (const std::exception &error) {
        return (last_error = error.what()).c_str();
    }
}

[[noreturn]] void stop(const char *file, int line, const std::string &what) {
    throw std::runtime_error(file && *file ? std::string(file) + ":" + std::to_string(line) + ": " + what : what);
}

}

// Verilator's own would end the whole process.
void vl_finish(const char *file, int line, const char *) { stop(file, line, "$finish"); }
void vl_stop(const char *file, int line, const char *) { stop(file, line, "$stop, $error or $fatal"); }
void vl_fatal(const char *file, int line, const char *, const char *message) { stop(file, line, message); }

EXPORT const size_t tickscope_input_words = INPUT_WORDS;
EXPORT const size_t tickscope_output_words = OUTPUT_WORDS;

EXPORT const char *tickscope_create(void **created, [[maybe_unused]] const char *wave, uint64_t first_traced) {
    return guarded([&] {
        auto model = std::make_unique<Model>();
        model->context.threads(1);
        model->context.traceEverOn(VM_TRACE);
        model->top = std::make_unique<Vtop>(&model->context);
        model->first_traced = first_traced;
#if VM_TRACE
        if (*wave) {
            model->top->trace(&model->wave, 99);
            model->wave.open(wave);
            if (!model->wave.isOpen()) stop(nullptr, 0, "the wave cannot be written");
        }
#endif
        *created = model.release();
    });
}

// The outputs are sampled just before the rising edge. Cycles count from the end of the reset.
EXPORT const char *tickscope_step(void *opaque, const uint64_t *inputs, uint64_t *outputs) {
    return guarded([&] {
        Model &model = *static_cast<Model *>(opaque);
        Vtop &top = *model.top;
        set_inputs(top, inputs);
        const uint64_t time = model.cycle * 1000;
        model.context.time(time);
#if VM_TRACE
        const bool is_traced = !top.reset && model.cycle >= model.first_traced && model.wave.isOpen();
        if (is_traced) {
            top.eval();
            model.wave.dump(time);
        }
#endif
        top.clock = 0;
        top.eval();
#if VM_TRACE
        if (is_traced) model.wave.dump(time + 500);
#endif
        get_outputs(top, outputs);
        top.clock = 1;
        top.eval();
        model.cycle += !top.reset;
    });
}

// `final` blocks are not run: after an error the model may be in any state.
EXPORT void tickscope_destroy(void *opaque) {
    guarded([&] {
        std::unique_ptr<Model> model(static_cast<Model *>(opaque));
#if VM_TRACE
        model->wave.close();
#endif
    });
}
