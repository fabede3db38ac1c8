//! GPT-2, the case studies that go with it, and the advice that only a model of its kind called for.

use serde_json::{Map, Value, json};

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, Toolchain, assert_contains, figures, list};

fn script(scratch: &Scratch, options: &str, prompt: &str) -> Outcome {
    let mut command = scratch.command(format!("{ROOT}/scripts/gpt2"), options);
    Outcome::of(command.arg(prompt).env("TICKSCOPE", TICKSCOPE))
}

fn build(scratch: &Scratch, flags: &str) {
    let others = ["attention", "buffers", "elementwise", "linear", "load", "safetensors", "transformer"]
        .map(|name| format!("{ROOT}/kernels/gpt2/{name}.c"));
    let flags = format!("-march=rv64gcv_zvfbfmin -fno-math-errno {flags} {}", others.join(" "));
    scratch.compile(Toolchain::ClangLinux, format!("{ROOT}/kernels/gpt2/main.c"), &flags);
}

fn texts(report: &Value, key: &str) -> String {
    list(report, key).iter().map(|item| format!("{}\n", item["text"].as_str().unwrap())).collect()
}

fn operator_cycles(report: &Value, name: &str) -> u64 {
    figures(list(report, "operators").iter().find(|operator| operator["name"] == name).unwrap(), ["cycles"])
        [0]
}

#[test]
fn distilgpt2_continues_a_prompt_and_its_advice_comes_true() {
    let scratch = Scratch::new();
    let outcome =
        script(&scratch, "--tokens 3 --check --keep . --record step.trace", "The capital of France is");
    let outcome = outcome.succeeds();
    // As Hugging Face's transformers continues it.
    assert_eq!(outcome.stdout, "The capital of France is the capital of\n");
    assert_contains(&outcome.stderr, &["3 of 3 tokens"]);

    let natural = scratch.analyze("step.trace");
    let top = &list(&natural, "advice")[..3];
    assert!(
        top.iter().all(|advice| advice["kind"] == "double_buffer" && advice["applied"] == true),
        "{top:#?}"
    );
    assert!(!texts(&natural, "advice").contains("0x") && !texts(&natural, "limits").contains("at its limit"));

    build(&scratch, "-DADVISED");
    let advised = scratch.analyze("test.elf --break decode -- model.safetensors 2 464 3139 286 4881 318 262");
    assert!(list(&natural, "races").is_empty() && list(&advised, "races").is_empty());
    for advice in top {
        let [predicted] = figures(advice, ["saved_cycles"]);
        let name = advice["operator"].as_str().unwrap();
        let measured = operator_cycles(&natural, name) - operator_cycles(&advised, name);
        assert!(predicted.abs_diff(measured) * 10 <= measured, "{name}: {predicted} and {measured}");
    }
}

type Shapes = Vec<(String, Vec<usize>)>;

/// Two layers of three heads, in which no matrix is a whole number of tiles.
fn small_shapes() -> Shapes {
    const WIDTH: usize = 192;
    let mut shapes = vec![("wte.weight".into(), vec![600, WIDTH]), ("wpe.weight".into(), vec![140, WIDTH])];
    let mut module = |name: String, shape: &[usize]| {
        shapes.push((format!("{name}.weight"), shape.to_vec()));
        shapes.push((format!("{name}.bias"), shape[shape.len() - 1..].to_vec()));
    };
    for layer in 0..2 {
        module(format!("h.{layer}.ln_1"), &[WIDTH]);
        module(format!("h.{layer}.attn.c_attn"), &[WIDTH, 3 * WIDTH]);
        module(format!("h.{layer}.attn.c_proj"), &[WIDTH, WIDTH]);
        module(format!("h.{layer}.ln_2"), &[WIDTH]);
        module(format!("h.{layer}.mlp.c_fc"), &[WIDTH, 4 * WIDTH]);
        module(format!("h.{layer}.mlp.c_proj"), &[4 * WIDTH, WIDTH]);
    }
    module("ln_f".into(), &[WIDTH]);
    shapes
}

fn seeded_model(shapes: &Shapes) -> Vec<u8> {
    let mut header = Map::new();
    let mut data = Vec::new();
    let mut random = fastrand::Rng::with_seed(1);
    for (name, shape) in shapes {
        let start = data.len();
        let scale = if shape.len() == 1 { 2.0 } else { 0.4 };
        data.extend((0..shape.iter().product()).flat_map(|_| ((random.f32() - 0.5) * scale).to_le_bytes()));
        header.insert(
            name.clone(),
            json!({"dtype": "F32", "shape": shape, "data_offsets": [start, data.len()]}),
        );
    }
    let header = Value::from(header).to_string();
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data].concat()
}

#[test]
fn every_variant_agrees_with_numpy_on_a_prompt_of_two_passes() {
    let scratch = Scratch::new();
    scratch.write("model.safetensors", seeded_model(&small_shapes()));
    let letters: Map<_, _> = ('a'..='z').zip(0..).map(|(letter, id)| (letter.into(), id.into())).collect();
    let model = json!({"type": "BPE", "vocab": letters, "merges": []});
    scratch
        .write("tokenizer.json", json!({"version": "1.0", "added_tokens": [], "model": model}).to_string());
    let prompt = "thequickbrownfoxjumpsoverthelazydog".repeat(4);
    for (options, most_error) in [("", 1e-3), ("--advised --far", 1e-3), ("--advised --bf16", 0.3)] {
        let outcome = script(&scratch, &format!("--model . --tokens 4 --check {options}"), &prompt[..137]);
        let errors = outcome.succeeds().stderr;
        let error: f64 = errors.split_whitespace().last().unwrap().parse().unwrap();
        assert!(error < most_error, "{options}: {errors}");
    }
    script(&scratch, "--model . --tokens 5", &prompt[..137]).fails_with(&[
        "137 tokens",
        "context length",
        "140",
    ]);
    script(&scratch, "--model ./none", "a").fails_with(&["none/model.safetensors: no such file"]);
}

#[test]
fn a_bad_model_file_gets_its_name_and_its_cause() {
    let scratch = Scratch::new();
    build(&scratch, "");
    let good = seeded_model(&small_shapes());
    let changed = |change: fn(&mut Shapes)| {
        let mut shapes = small_shapes();
        change(&mut shapes);
        seeded_model(&shapes)
    };
    let replaced = |old: &[u8], new: &[u8]| {
        let at = good.windows(old.len()).position(|bytes| bytes == old).unwrap();
        [&good[..at], new, &good[at + new.len()..]].concat()
    };
    for (bytes, cause) in [
        (Vec::new(), "is truncated"),
        (good[..100].to_vec(), "ends within its header"),
        (good[..good.len() - 1].to_vec(), "is truncated"),
        (b"<html>Not found</html>".to_vec(), "not a safetensors file"),
        (replaced(b":[", b":?"), "header is damaged"),
        (replaced(b"F32", b"F16"), "is F16, but must be F32"),
        (replaced(b"[600,", b"[700,"), "does not match its shape"),
        (changed(|shapes| shapes[4].1.reverse()), "has shape [576, 192], but must have [192, 576]"),
        (changed(|shapes| shapes[0].1[1] = 100), "a multiple of 64"),
        (changed(|shapes| _ = shapes.remove(14)), "no tensor h.1.ln_1.weight"),
        (changed(|shapes| _ = shapes.remove(0)), "not a GPT-2 model"),
    ] {
        scratch.write("bad.safetensors", bytes);
        scratch.tickscope("run test.elf -- bad.safetensors 1 0").fails_with(&["bad.safetensors", cause]);
    }
    scratch.tickscope("run test.elf --dir . -- none 1 0").fails_with(&["none: No such file"]);
    scratch.write("good", good);
    scratch.tickscope("run test.elf -- good 1 600").fails_with(&["a token must be from 0 to 599"]);
}

#[test]
fn the_prefetching_matmul_takes_the_cycles_that_the_demo_predicts() {
    let scratch = Scratch::new();
    let [predicted] = figures(&scratch.tickscope("demo matmul --json").json(), ["cycles_after_advice"]);
    scratch.compile(Toolchain::ClangBare, format!("{ROOT}/kernels/matmul.c"), "-DPREFETCH");
    scratch.tickscope("run test.elf").succeeds();
    let report = scratch.analyze("test.elf --break matmul --count 2000");
    assert!(list(&report, "races").is_empty());
    assert!(predicted.abs_diff(operator_cycles(&report, "matmul")) * 20 <= predicted);
}

#[test]
fn the_fragmentation_demo_finds_the_free_space_in_pieces() {
    let report = Scratch::new().tickscope("demo fragmentation --json --suggestions 0").json();
    let [free, largest] =
        ["median_free", "median_largest_free"].map(|key| report["scratchpad"][key].as_f64().unwrap());
    // The median falls in GELU, when 1.5 MiB of hidden values and 384 KiB of residual are live.
    assert!((free - (1.0 - 1.875 / 16.0)).abs() < 0.02, "{free}");
    // The hidden values end at 3.75 MiB.
    assert!(largest <= 1.0 - 3.75 / 16.0, "{largest}");
}

/// `body` has two streaming operators to call, of which `narrow` uses a part of `wide`'s buffer.
fn streaming(body: &str, options: &str) -> Value {
    let scratch = Scratch::new();
    scratch.c(&format!(
        "#define S(at) ((float *)(NPU_SCRATCHPAD + ((at) << 20)))
        #define STREAM(name, m, k, type) NPU_OPERATOR void name(int from) {{ \\
            npu_mxu_shape(m, 128, k); npu_mxu_strides(4 * k, 512, 512); \\
            for (int tile = from; tile < from + 8; tile++) {{ \\
                npu_dma(S(0), NPU_HBM + ((256L + tile) << 20), 512 * k, 0); npu_dma_wait(0); \\
                npu_mxu_mul_##type(S(2), S(1), S(0)); npu_mxu_wait(); }} }}
        STREAM(wide, 1, 2048, f32)
        STREAM(narrow, 128, 1024, f32)
        NPU_OPERATOR void spin(void) {{ for (volatile int i = 0; i < 2000; i++); }}
        int main(void) {{\n{body}\nreturn 0; }}"
    ));
    scratch.analyze(&format!("test.elf --break main {options}"))
}

#[test]
fn two_operators_that_share_a_buffer_both_get_a_second_one() {
    let report = streaming("wide(0); narrow(8); wide(16); narrow(24);", "");
    let [before, after] = figures(&report, ["cycles", "cycles_after_advice"]);
    // In each call, 7 tiles hide their 500 cycles of latency and their 2,048 or 1,024 of transfer.
    assert!(before - after >= 2 * 7 * (2548 + 1524) * 99 / 100, "{}", texts(&report, "advice"));
}

#[test]
fn a_wait_for_the_matrix_unit_is_explained_by_its_own_products() {
    let limits = texts(&streaming("wide(0); narrow(8);", ""), "limits");
    assert_contains(
        &limits,
        &[
            "<1% of the time that it is held: A has 1 row, and 128 would take as long; f32 takes 3 passes",
            "33% of the time that it is held: f32 takes 3 passes",
        ],
    );
}

#[test]
fn a_link_that_is_mostly_idle_is_not_blamed() {
    // With one suggestion, `narrow` keeps its single buffer.
    let body = "wide(0); narrow(8);";
    let limits = texts(&streaming(body, "--suggestions 1"), "limits");
    assert!(limits.contains("its buffer is in use") && !limits.contains("at its limit"), "{limits}");
    let limits = texts(&streaming(body, "--set dma.bytes_per_cycle=16"), "limits");
    assert_contains(&limits, &["the link hbm->scratchpad is at its limit"]);
}

#[test]
fn advice_for_one_call_of_an_operator_names_that_call() {
    let advice = texts(&streaming("spin();\nwide(0);\nwide(8);", ""), "advice");
    assert_contains(&advice, &["the DMA at test.c:8, in the call at test.c:13 only, earlier"]);
}

#[test]
fn a_dma_is_not_moved_to_code_that_has_no_line() {
    let scratch = Scratch::new();
    let source = r#"#include "npu.h"
        int main(void) { __asm__ volatile("nop");
            __asm__ volatile(".fill 400, 4, 0x13");
        #line 0
            __asm__ volatile(".fill 700, 4, 0x13");
        #line 9
            npu_dma(NPU_SCRATCHPAD, NPU_HBM, 512, 0); npu_dma_wait(0);
            return *(volatile uint8_t *)NPU_SCRATCHPAD & 0; }"#;
    scratch.write("test.c", source);
    scratch.compile(Toolchain::ClangBare, "test.c", "");
    assert_contains(&texts(&scratch.analyze("test.elf"), "advice"), &["earlier: just before test.c:3"]);
}
