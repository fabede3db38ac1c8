//! Cycle counts worked out by hand from the rules in `docs/timing.md`.

use serde_json::Value;

use crate::support::{Scratch, figures, list};

/// a0 is the scratchpad, a1 HBM and a2 far memory. s0 to s2 are 51,200 bytes (100 cycles) under ids 0 to 2.
const SETUP: &str = "li a0, 0x40000000; li a1, 0x90000000; li a2, 1 << 40
    li s0, 51200; li s1, 51200 + (1 << 56); li s2, 51200 + (2 << 56); li t1, 1; li t2, 2";

/// The report of `window` alone. `count` is its number of instructions.
pub fn timed(before: &str, window: &str, count: u64, options: &str) -> Value {
    let scratch = Scratch::new();
    scratch.bare(&format!("{SETUP}\n{before}\nwindow:\n{window}"));
    let report = scratch.analyze(&format!("test.elf --break window --count {count} {options}"));
    let stalls: u64 =
        report["stalls"].as_object().unwrap().values().map(|cycles| cycles.as_u64().unwrap()).sum();
    let operators: u64 =
        list(&report, "operators").iter().map(|operator| figures(operator, ["cycles"])[0]).sum();
    let [cycles, instructions] = figures(&report, ["cycles", "instructions"]);
    assert_eq!((instructions + stalls, operators), (cycles, cycles));
    report
}

fn life(dma: &Value) -> [u64; 8] {
    figures(dma, ["issue", "ready", "start", "done", "wait", "base_stall", "transfer_stall", "slack"])
}

#[test]
fn the_three_cases_of_figure_4_4_are_exact() {
    for (gap, expected, cycles) in [
        (199, [0, 500, 500, 600, 200, 300, 100, 0], 601),
        (529, [0, 500, 500, 600, 530, 0, 70, 0], 601),
        (699, [0, 500, 500, 600, 700, 0, 0, 100], 701),
    ] {
        let report = timed("", &format!("dma a0, a1, s0; nops {gap}; dmawait x0"), gap + 2, "");
        assert_eq!(life(&report["dmas"][0]), expected);
        assert_eq!(figures(&report["stalls"], ["dma_base", "dma_transfer"]), [expected[5], expected[6]]);
        assert_eq!(
            (&report["cycles"], &report["dmas"][0]["link"]),
            (&cycles.into(), &"hbm->scratchpad".into())
        );
    }
}

#[test]
fn a_link_serves_in_order_and_one_wait_takes_its_dmas_by_completion() {
    let report = timed("li s3, 513", "dma a0, a1, s0; dma a0, a1, s0; dma a1, a0, s3; dmawait x0", 4, "");
    let lives: Vec<_> = list(&report, "dmas").iter().map(life).collect();
    assert_eq!(
        lives,
        [
            [0, 500, 500, 600, 504, 0, 96, 0],
            [1, 501, 600, 700, 600, 0, 100, 0],
            [2, 502, 502, 504, 3, 499, 2, 0]
        ]
    );
    assert_eq!(report["cycles"], 701);
}

#[test]
fn ids_are_waited_for_apart_and_a_window_has_edges() {
    let report = timed("dma a0, a1, s2", "dma a0, a1, s0; dma a1, a0, s1; dmawait t1; dmawait t2", 4, "");
    assert!(report["dmas"][0]["wait"].is_null());
    assert_eq!(life(&report["dmas"][1]), [1, 501, 501, 601, 2, 499, 100, 0]);
    assert_eq!(figures(&report, ["cycles", "waits_without_issue"]), [603, 1]);
}

#[test]
fn warm_up_is_timed_but_not_reported() {
    let report = timed("", "dma a0, a1, s0; nops 9; dma a0, a1, s1; dmawait t1", 12, "--warmup 10");
    assert_eq!(figures(&report, ["instructions", "cycles"]), [2, 691]);
    assert_eq!(
        list(&report, "dmas").iter().map(life).collect::<Vec<_>>(),
        [[0, 500, 590, 690, 1, 499, 190, 0]]
    );
}

#[test]
fn a_bounded_queue_holds_the_issue_and_far_memory_has_its_own_price() {
    let report = timed("", "dma a0, a1, s0; dma a0, a1, s1", 2, "--set dma.queue_depth=1");
    assert_eq!((&report["dmas"][1]["issue"], &report["stalls"]["dma_queue"]), (&600.into(), &599.into()));
    // 800 accesses of 150 ns, 128 at a time.
    let report = timed("", "dma a0, a2, s0; ld t0, 0(a2); mv t0, t0", 3, "--set far.design=direct");
    assert_eq!(
        (&report["dmas"][0]["done"], &report["stalls"]["far_memory"]),
        (&(500 + 938).into(), &149.into())
    );
}

#[test]
fn the_matrix_unit_follows_its_formulas() {
    let shape = "li t0, 200; csrw 0x800, t0; li t0, 130; csrw 0x801, t0; li t0, 300; csrw 0x802, t0";
    // Three tiles of k by two of n.
    for (window, options, cycles) in [
        ("mxu 0, 1, a0, a0, a0; nop; mxuwait", "", 6 * 200 + 256 + 1),
        ("mxu 0, 0, a0, a0, a0; mxu 1, 0, a0, a0, a0; mxuwait", "", 2 * 6 * 200 + 256 + 1),
        ("mxu 0, 2, a0, a0, a0; nop; mxuwait", "", 3 * 6 * 200 + 256 + 1),
        ("mxu 0, 3, a0, a0, a0; nop; mxuwait", "--set mxu.overlap=false", 6 * (2 * 128 + 128 + 200 - 2) + 1),
        ("mxu 0, 1, a0, a0, a0; nop; mxuwait", "--set mxu.rows=256 --set mxu.cols=64", 2 * 3 * 256 + 320 + 1),
    ] {
        let report = timed(shape, window, 3, options);
        assert_eq!(
            (&report["cycles"], &report["stalls"]["mxu"]),
            (&cycles.into(), &(cycles - 3).into()),
            "{window} {options}"
        );
    }
}

#[test]
fn the_scoreboard_holds_only_what_depends() {
    for (window, stall, cycles) in [
        ("add t0, t0, t0; sll t0, t0, t0; slt t0, t0, t0", "arithmetic", 0),
        ("ld t0, 0(a1); add t0, t0, t0; nop", "load", 2),
        ("ld t0, 0(a0); nop; add t0, t0, t0", "load", 1),
        ("sd t0, 0(a1); sd t0, 8(a1); nop", "load", 0),
        ("mul t0, t1, t1; mul t3, t1, t1; add t0, t0, t3", "arithmetic", 2),
        ("div t0, t1, t1; div t3, t1, t1; nop", "arithmetic", 19),
        ("fadd.d f0, f1, f1; fadd.d f2, f1, f1; fmadd.d f3, f1, f1, f2", "arithmetic", 3),
        ("beq x0, x0, 1f; nop; 1: bne x0, x0, 1b; nop", "branch", 1),
    ] {
        let report = timed("", window, 3, "");
        assert_eq!(
            (&report["stalls"][stall], &report["cycles"]),
            (&cycles.into(), &(3 + cycles).into()),
            "{window}"
        );
    }
}
