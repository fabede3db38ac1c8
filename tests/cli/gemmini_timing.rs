//! Gemmini's cycles, worked out by hand from the rules in `docs/gemmini.md`, and the tools on top of them.

use serde_json::Value;

use crate::support::{ROOT, Scratch, Toolchain, assert_contains, figures, list};
use crate::timing::timed;

/// Weight-stationary, with rows 64 bytes apart in main memory. s3 and s4 are whole tiles at scratchpad
/// rows 0 and 16, s5 is one in the accumulator, and s6 is none.
const SETUP: &str = ".macro rocc code, one, two; .insn r 0x7b, 3, \\code, x0, \\one, \\two; .endm
    li t0, 0x3f80000000010004; li t1, 1 << 48; rocc 0, t0, t1
    li t0, 0x3f80000000100101; li t1, 64; rocc 0, t0, t1
    li t0, 2; li t1, 0x3f80000000000040; rocc 0, t0, t1
    li s3, 0x0010001000000000; addi s4, s3, 16; li s5, 0x0010001080000000; li s6, 0x00100010ffffffff
    li a3, 0x90010000";
const MVIN: &str = "rocc 2, a1, s3;";

fn on_gemmini(before: &str, window: &str, count: u64, options: &str) -> Value {
    timed(&format!("{SETUP}\n{before}"), window, count, &format!("--machine gemmini {options}"))
}

fn lives(report: &Value) -> Vec<[u64; 4]> {
    list(report, "dmas").iter().map(|dma| figures(dma, ["issue", "ready", "start", "done"])).collect()
}

fn stalls(report: &Value) -> [u64; 3] {
    figures(&report["stalls"], ["dma_base", "dma_transfer", "mxu"])
}

#[test]
fn a_move_takes_its_beats_or_its_requests_whichever_are_slower() {
    // 16 requests, of which 16 are in flight for 40 cycles each.
    let report = on_gemmini("", &format!("{MVIN} fence"), 2, "");
    assert_eq!((lives(&report), stalls(&report)), (vec![[0, 40, 40, 80]], [39, 40, 0]));
    // The same requests bring four tiles, in 64 beats.
    let report = on_gemmini("li s3, 0x0010004000000000", &format!("{MVIN} fence"), 2, "");
    assert_eq!((lives(&report), &report["cycles"]), (vec![[0, 40, 40, 104]], &105.into()));
}

#[test]
fn the_queues_wait_for_one_another_by_rows() {
    let window = format!("{MVIN} rocc 2, a1, s4; rocc 6, s4, s5; rocc 4, s3, s6; rocc 3, a3, s5; fence");
    let report = on_gemmini("", &window, 6, "");
    // The weights are in at 120 and in the array at 136; 16 rows take until 152, and drain until 184.
    assert_eq!(lives(&report), [[0, 40, 40, 80], [1, 41, 80, 120], [4, 224, 224, 264]]);
    assert_eq!((stalls(&report), &report["cycles"]), ([36 + 40, 79 + 40, 64], &265.into()));
    let blamed = |key| list(&report, "dmas").iter().map(|dma| figures(dma, [key])[0]).collect::<Vec<_>>();
    assert_eq!([blamed("base_stall"), blamed("transfer_stall")], [[0, 36, 40], [0, 79, 40]]);
    assert!(list(&report, "races").is_empty());

    // A store of other rows runs beside the load.
    let report = on_gemmini("", &format!("{MVIN} rocc 3, a3, s4; fence"), 3, "");
    assert_eq!(lives(&report), [[0, 40, 40, 80], [1, 41, 41, 81]]);
}

#[test]
fn a_full_station_holds_the_core() {
    let report = on_gemmini("", &MVIN.repeat(10), 10, "");
    assert_eq!((lives(&report)[8][0], lives(&report)[9][0], &report["cycles"]), (80, 120, &121.into()));
    assert_eq!(on_gemmini("", &MVIN.repeat(10), 10, "--set station.loads=10")["cycles"], 10);
}

#[test]
fn a_macro_instruction_is_one_instruction_and_its_moves_and_products() {
    let bounds = "li t0, 0x000200020002; rocc 9, x0, t0; rocc 10, a1, a1; rocc 11, x0, a3
        li t0, 64; rocc 12, t0, t0; rocc 13, t0, t0; li t0, 0x3f80000000100109; li t1, 64; rocc 0, t0, t1";
    let report = on_gemmini(bounds, "rocc 8, x0, x0; nop; fence", 3, "");
    let bytes = |link: &str| {
        let own = list(&report, "dmas").iter().filter(|dma| dma["link"] == link);
        own.map(|dma| figures(dma, ["bytes"])[0]).sum::<u64>()
    };
    assert_eq!([bytes("hbm->scratchpad"), bytes("accumulator->hbm")], [2 * 32 * 32, 32 * 32]);
    assert_eq!(
        (&report["instructions"], &report["operators"][0]["macs"]),
        (&3.into(), &(32 * 32 * 32).into())
    );
    // The core goes on beside it, and limits count it once.
    assert_eq!(on_gemmini(bounds, "rocc 8, x0, x0; nop", 2, "")["cycles"], 2);
    let warm = on_gemmini(bounds, "rocc 8, x0, x0; nop; fence", 3, "--warmup 2");
    assert_eq!((&warm["instructions"], list(&warm, "dmas").len()), (&1.into(), 0));
}

#[test]
fn main_memory_is_ordered_by_fences_alone() {
    let races = |window: &str, count| {
        let report = on_gemmini("", window, count, "");
        list(&report, "races")
            .iter()
            .map(|race| race["text"].as_str().unwrap().to_owned())
            .collect::<String>()
    };
    let text = "reads the destination of the mvout at";
    assert_contains(&races("rocc 3, a3, s3; lb t0, 64(a3); fence", 3), &[text, "before the fence"]);
    assert_contains(&races("rocc 3, a3, s3; rocc 2, a3, s4; fence", 3), &[text]);
    assert_contains(&races(&format!("{MVIN} sb x0, 0(a1); fence"), 3), &["writes the source of the mvin"]);
    assert_eq!(races("rocc 3, a3, s3; lb t0, 16(a3); fence; lb t0, 64(a3)", 4), "");
    assert_eq!(races(&format!("{MVIN} rocc 3, a1, s3; fence"), 3), "");
}

#[test]
fn the_demos_advice_is_in_gemminis_terms_and_comes_true() {
    let scratch = Scratch::new();
    let report = scratch.tickscope("demo gemmini --json").succeeds().json();
    let advice: String =
        list(&report, "advice").iter().map(|advice| advice["text"].as_str().unwrap()).collect();
    assert_contains(&advice, &["mvins at gemmini.c:", "fences at gemmini.c:"]);
    assert!(!advice.contains("DMA") && !advice.contains("another id"), "{advice}");

    scratch.compile(Toolchain::ClangBare, format!("{ROOT}/kernels/gemmini.c"), "-fno-unroll-loops -DADVISED");
    scratch.tickscope("run test.elf --machine gemmini").succeeds();
    let mended = scratch.analyze("test.elf --machine gemmini --break gemmini --call");
    let [predicted] = figures(&report, ["cycles_after_advice"]);
    let [measured] = figures(&mended, ["cycles"]);
    assert!(predicted.abs_diff(measured) < measured / 10, "predicted {predicted}, measured {measured}");
}

#[test]
fn files_keep_the_accelerator_and_its_geometry() {
    let scratch = Scratch::new();
    let elf = format!("{ROOT}/kernels/prebuilt/gemmini.elf --machine gemmini");
    scratch.tickscope(&format!("record {elf} --break gemmini --call -o a.trace")).succeeds();
    scratch.tickscope("replay a.trace -o a.metrics").succeeds();
    let direct = scratch.analyze(&format!("{elf} --break gemmini --call"));
    for file in ["a.trace", "a.metrics"] {
        assert_eq!(scratch.analyze(file)["stalls"], direct["stalls"]);
        scratch.tickscope(&format!("analyze {file} --machine edge")).fails_with(&[file, "gemmini"]);
        scratch.tickscope(&format!("analyze {file} --set mxu.rows=32")).fails_with(&["mxu.rows = 16"]);
    }
    scratch.write("mine.toml", "accelerator = 'gemmini'\nmxu.rows = 24");
    scratch
        .tickscope(&format!("run {ROOT}/kernels/prebuilt/gemmini.elf --machine mine.toml"))
        .fails_with(&["power of two", "24 and 16"]);
}
