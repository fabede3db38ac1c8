//! What Xnpu's instructions do.

use tickscope_isa::Simd;

use crate::support::{Outcome, Scratch, TICKSCOPE, Toolchain, program};

#[test]
fn copies_and_products_equal_plain_c_on_every_host_instruction_set() {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::GccLinux, program("accelerator.c"), "-lm");
    for simd in Simd::available() {
        let outcome =
            Outcome::of(scratch.command(TICKSCOPE, "run test.elf").env("TICKSCOPE_SIMD", simd.name()));
        assert_eq!(outcome.succeeds().stdout, "right\n", "{simd:?}");
    }
}

#[test]
fn an_unused_field_must_be_zero_and_other_encodings_are_illegal() {
    let scratch = Scratch::new();
    for fields in [
        "0, 0, a0, x0, x0, x0",
        "1, 0, x0, a0, a1, x0",
        "2, 0, x0, a0, x0, x0",
        "3, 1, x0, x0, x0, x0",
        "0, 2, x0, x0, x0, x0",
        "6, 0, x0, x0, x0, x0",
    ] {
        scratch.linux(&format!(".insn r4 0x0b, {fields}"));
        scratch.tickscope("run test.elf").fails_with(&["illegal instruction"]);
    }
    scratch.linux("csrw 0xcc0, x0");
    scratch.tickscope("run test.elf").fails_with(&["illegal instruction"]);
}

#[test]
fn a_shape_that_does_not_fit_faults_at_once() {
    let scratch = Scratch::new();
    for (statement, message) in [
        (
            "npu_dma(NPU_SCRATCHPAD + NPU_SCRATCHPAD_BYTES - 8, NPU_HBM, 9, 0)",
            "does not fit its memory (scratchpad)",
        ),
        ("npu_dma(NPU_FAR, NPU_HBM, 1UL << 55, 0)", "does not fit its memory (hbm)"),
        ("npu_dma(NPU_FAR, NPU_HBM, 30UL << 30, 0)", "guest.memory_limit"),
        ("npu_dma_2d(NPU_FAR, -1UL, NPU_HBM, 0, 8, 3, 0)", "does not fit its memory (far)"),
        ("npu_dma_2d(NPU_FAR, 0, NPU_HBM, 0, 8, -1UL, 0)", "more than any memory holds"),
        ("npu_dma(NPU_SCRATCHPAD, (void *)16, 8, 0)", "is in no memory"),
        ("npu_dma(npu_on_chip(3, NPU_HBM), NPU_HBM, 8, 0)", "chip 3, which does not exist"),
        ("npu_mxu_shape(1UL << 40, 1UL << 40, 1); npu_mxu_mul_f32(S, S, S)", "does not fit the scratchpad"),
        (
            "npu_mxu_shape(2, 2, 2); npu_mxu_mul_f32(S, S, (float *)NPU_HBM)",
            "B, 2x2 with rows 0 bytes apart at 0x80000000, is not in the scratchpad",
        ),
    ] {
        scratch.c(&format!("#define S ((float *)NPU_SCRATCHPAD)\nint main(void) {{ {statement}; }}"));
        // In 1 GiB of address space, so that an allocation of the shape's size would fail.
        let outcome = Outcome::of(
            scratch.command("sh", "-c").args(["ulimit -v 1048576; exec \"$0\" run test.elf", TICKSCOPE]),
        );
        outcome.fails_with(&[message, "in main (test.c:3)"]);
    }
}

#[test]
fn rows_that_overwrite_each_other_cost_nothing() {
    let scratch = Scratch::new();
    scratch.c("int main(void) { *NPU_HBM = 7; npu_dma_2d(NPU_FAR, 0, NPU_HBM, 0, 8, 1UL << 40, 0); npu_dma_wait(0); return *NPU_FAR - 7; }");
    let report = scratch.analyze("test.elf");
    assert_eq!((&report["exit_status"], &report["dmas"][0]["bytes"]), (&0.into(), &(8u64 << 40).into()));
}
