//! Utilization, the scratchpad, backtails and races, on cases small enough to work out by hand.

use serde_json::Value;

use crate::support::{Scratch, assert_contains, figures, list};
use crate::timing::timed;

#[test]
fn utilization_keeps_useful_work_apart_from_time_held() {
    // 64 rows on a 128-row array hold it for 128 cycles, and k fills a quarter of its rows.
    let shape = "li t0, 64; csrw 0x800, t0; li t0, 128; csrw 0x801, t0; li t0, 32; csrw 0x802, t0; vsetvli t0, x0, e8, m4, ta, ma";
    let report = timed(
        shape,
        "dma a0, a1, s0; dmawait x0; mxu 0, 0, a0, a0, a0; vadd.vv v4, v8, v8; mxuwait; nops 14",
        19,
        "",
    );
    assert_eq!(report["cycles"], 1000);
    let shares =
        ["scalar", "vector", "mxu", "mxu_useful"].map(|unit| report["utilization"][unit].as_f64().unwrap());
    assert_eq!(
        (shares, &report["utilization"]["links"]["hbm->scratchpad"]),
        ([0.018, 0.004, 0.128, 0.016], &0.1.into())
    );
    let roofline = &report["operators"][0]["roofline"];
    assert_eq!((&roofline["macs_per_byte"], &roofline["bound"]), (&5.12.into(), &"memory".into()));
}

#[test]
fn pages_are_used_from_their_fill_to_their_last_read() {
    // Sixteen pages. Page 4 is used throughout and page 9 for most of the time; 5 to 7 are never read.
    let before = "li t3, 2048; add t4, a0, t3; li t5, 9 * 512; add t5, a0, t5";
    let window =
        "dma t4, a1, t3; dmawait x0; sw x0, 0(t5); nops 2000; lw t0, 0(t5); lb t0, 511(t4); sw x0, 0(a0)";
    let report = timed(before, window, 2006, "--set scratchpad.size=8k");
    let scratchpad = &report["scratchpad"];
    assert_eq!(
        (&scratchpad["median_free"], &scratchpad["median_largest_free"]),
        (&(14.0 / 16.0).into(), &(6.0 / 16.0).into())
    );
    assert_eq!(figures(scratchpad, ["unused_pages", "peak_used_pages"]), [3 + 1, 2]);

    let two_in_a_page = "li t3, 8; addi t4, a0, 64; dma a0, a1, t3; dma t4, a1, t3; dmawait x0; lb t0, 0(a0)";
    assert_eq!(timed("", two_in_a_page, 6, "")["scratchpad"]["unused_pages"], 0);
}

#[test]
fn backtails_follow_both_models() {
    let window = "dma a0, a1, s0; dmawait x0; nops 100; ld t0, 8(a0); add t0, t0, a1; nops 50; dma a1, t0, s1; sd x0, 0(a2); nops 9; dma a1, a2, s2";
    let report = timed("", window, 166, "");
    let earliest: Vec<_> = list(&report, "dmas")
        .iter()
        .map(|dma| figures(dma, ["earliest_conservative", "earliest_relaxed"]))
        .collect();
    // The load issues at 701 and the add at 704. The store issues at 756.
    assert_eq!(earliest, [[0, 0], [705, 600], [757, 757]]);
    let root = list(&report["dmas"][1], "chain").last().unwrap();
    assert_eq!(figures(root, ["dma", "ready"]), [0, 600]);
}

fn races(body: &str) -> Vec<Value> {
    let scratch = Scratch::new();
    scratch.c(&format!("#define S NPU_SCRATCHPAD\n#define V ((volatile uint8_t *)S)\n#define H (NPU_HBM + (1 << 28))\nint main(void) {{\n{body} }}"));
    list(&scratch.analyze("test.elf"), "races").to_vec()
}

#[test]
fn races_are_exact_to_the_byte() {
    let strided = "npu_dma_2d(S, 16, H, 32, 4, 100, 1);";
    let matrix = "npu_mxu_shape(2, 2, 2); npu_mxu_strides(2, 2, 8); npu_mxu_mul_i8((void *)(S + 64), (void *)S, (void *)S);";
    for (first, second, kind) in [
        (strided, "V[16 * 99 + 3];", "read_of_destination"),
        (strided, "V[16 * 99 + 4]; V[15] = 0; H[4] = 1; *(volatile uint8_t *)H;", ""),
        (strided, "V[32] = 0;", "write_to_destination"),
        (strided, "H[35] = 1;", "write_to_source"),
        (strided, "npu_dma_2d(S + 4, 16, H, 32, 12, 100, 2);", ""),
        (strided, "npu_dma_2d(S + 4, 16, H, 32, 13, 100, 1);", "write_to_destination"),
        (strided, "npu_dma_wait(2); V[0];", "read_of_destination"),
        (strided, "npu_dma_wait(1); V[0];", ""),
        (
            strided,
            "npu_mxu_shape(1, 1, 1); npu_mxu_mul_i8((void *)(S + 4), (void *)S, (void *)(S + 8));",
            "read_of_destination",
        ),
        (
            strided,
            "extern long write(int, void *, unsigned long); if (write(2, S, 1)) return 0;",
            "read_of_destination",
        ),
        (matrix, "npu_mxu_mac_i8((void *)(S + 64), (void *)S, (void *)S);", ""),
        (matrix, "npu_dma(H, S + 79, 1, 0);", "read_of_destination"),
        (matrix, "npu_dma(S + 3, H, 1, 0);", "write_to_source"),
        (matrix, "npu_mxu_wait(); npu_dma(H, S + 79, 1, 0);", ""),
    ] {
        let found = races(&format!("{first}\n{second}"));
        assert_eq!(
            found.iter().map(|race| race["kind"].as_str().unwrap()).collect::<String>(),
            kind,
            "{second}"
        );
        if !kind.is_empty() && !second.contains("write(") {
            assert_eq!([&found[0]["operation"]["source"], &found[0]["source"]], ["test.c:6", "test.c:7"]);
            assert_eq!(found[0]["count"], 1);
        }
    }
}

#[test]
fn an_empty_window_no_dmas_and_a_dma_never_waited_for_read_sensibly() {
    let scratch = Scratch::new();
    scratch.c("int main(void) { npu_dma(NPU_FAR, NPU_HBM, 100 << 20, 0); }");
    for (options, words) in [
        ("--count 0", "window is empty"),
        ("--count 9", "no DMAs"),
        ("--warmup 1e9", "window is empty"),
        ("", "never"),
    ] {
        assert_contains(
            &scratch.tickscope(&format!("analyze test.elf {options}")).succeeds().stdout,
            &[words],
        );
        let report = scratch.analyze(&format!("test.elf {options}"));
        assert_eq!(
            (&report["cycles_after_advice"], &report["scratchpad"]["median_free"]),
            (&report["cycles"], &1.0.into())
        );
    }
}
