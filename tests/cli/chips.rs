//! Several chips: their results, their timing together, their races and their faults.

use serde_json::Value;

use crate::support::{ROOT, Scratch, assert_contains, figures, list};

/// `body` runs with `s0` = the chip's id, `s1` = its scratchpad, and `s2` = the scratchpad of chip `id ^ 1`.
fn pair(body: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.bare(&format!(
        ".macro barrier\n.insn r4 0x0b, 2, 0, x0, x0, x0, x0\n.endm
        csrr s0, 0xcc0; li s1, 0x40000000; xori s2, s0, 1; addi s2, s2, 1; slli s2, s2, 48; or s2, s2, s1
        li s3, 4500
        .globl window\nwindow:\n{body}"
    ));
    scratch
}

fn collectives() -> String {
    format!("{ROOT}/kernels/prebuilt/collectives.elf")
}

#[test]
fn the_collectives_check_themselves_and_have_no_race() {
    let scratch = Scratch::new();
    for chips in [2, 3, 7, 12, 64] {
        scratch.tickscope(&format!("run {} --chips {chips}", collectives())).succeeds();
    }
    let report = scratch.analyze(&format!("{} --chips 6 --suggestions 0", collectives()));
    assert_eq!(
        (list(&report, "races").len(), list(&report, "chips").len(), &report["exit_status"]),
        (0, 6, &0.into())
    );
    assert_eq!(report, scratch.analyze(&format!("{} --chips 6 --suggestions 0", collectives())));
}

#[test]
fn a_peer_dma_and_a_barrier_follow_the_formulas() {
    // Chip 0 sends 4,500 bytes: 1,000 cycles of base latency and 100 on the link. Chip 1 waits at the barrier.
    let scratch = pair("bnez s0, 1f; dma s2, s1, s3; dmawait zero\n1: barrier");
    let report = scratch.analyze("test.elf --chips 2 --break window --count 4");
    let dma = &report["dmas"][0];
    assert_eq!(
        figures(dma, ["chip", "issue", "ready", "start", "done", "wait"]),
        [0, 1, 1001, 1001, 1101, 2]
    );
    assert_eq!(dma["link"], "scratchpad->chip1.scratchpad");
    // Chip 0 issues its barrier at 1102. Chip 1 does at 2, after a taken branch.
    let waits: Vec<_> =
        list(&report, "chips").iter().map(|chip| figures(&chip["stalls"], ["barrier"])).collect();
    assert_eq!((waits, figures(&report["stalls"], ["barrier"])), (vec![[0], [1100]], [1100]));
    assert_eq!(
        (&report["chips"][0]["cycles"], &report["cycles"]),
        (&1103.into(), &report["chips"][1]["cycles"])
    );
}

#[test]
fn a_send_and_a_fetch_share_one_link() {
    let scratch = pair(
        "li t0, 8192; bnez s0, 1f; dma s2, s1, s3; j 2f\n1: add s1, s1, t0; add s2, s2, t0; dma s1, s2, s3\n2: dmawait zero; barrier",
    );
    let report = scratch.analyze("test.elf --chips 2 --break window");
    let times: Vec<_> =
        list(&report, "dmas").iter().map(|dma| figures(dma, ["chip", "ready", "start", "done"])).collect();
    assert_eq!(times, [[0, 1002, 1002, 1102], [1, 1005, 1102, 1202]]);
}

#[test]
fn races_between_chips_are_found() {
    let kinds = |body: &str| -> Vec<Value> {
        let report = pair(&format!("li t0, 8192; add s4, s1, t0\n{body}"))
            .analyze("test.elf --chips 2 --break window");
        list(&report, "races").iter().map(|race| race["kind"].clone()).collect()
    };
    assert!(kinds("dma s2, s4, s3; dmawait zero; barrier; ld t1, 8(s1)").is_empty());
    assert!(kinds("dma s4, s2, s3; dmawait zero; ld t1, 8(s1); barrier; sd t1, 8(s1)").is_empty());
    assert_eq!(kinds("dma s2, s4, s3; dmawait zero; ld t1, 8(s1); barrier"), ["read_of_destination"]);
    assert_eq!(kinds("dma s2, s4, s3; barrier; dmawait zero; ld t1, 8(s1)"), ["read_of_destination"]);
    assert_eq!(kinds("sd t1, 8(s1); dma s4, s2, s3; dmawait zero; barrier"), ["write_to_source"]);
    // A chip's own DMA is still in flight after the barrier.
    assert_eq!(
        kinds("li t1, 0x80100000; dma t1, s1, s3; barrier; dma s2, s4, s3; dmawait zero; barrier"),
        ["read_of_destination"]
    );

    let scratch = pair(
        "li s2, (3 << 48) | 0x40000000; li t0, 2; beq s0, t0, 1f; dma s2, s1, s3; dmawait zero\n1: barrier",
    );
    let report = scratch.analyze("test.elf --chips 3");
    assert_contains(
        report["races"][0]["text"].as_str().unwrap(),
        &["on chip 1 writes the destination of chip 0's DMA", "0x40000000"],
    );
}

#[test]
fn one_chips_window_replays_alone() {
    let scratch = Scratch::new();
    let window = format!("{} --chips 4 --break all_reduce --call", collectives());
    let together = scratch.analyze(&window)["chips"][2].clone();
    for mode in ["", "--step"] {
        scratch.tickscope(&format!("record {window} --chip 2 -o t.trace {mode}")).succeeds();
        scratch.tickscope("replay t.trace -o t.metrics").succeeds();
        let alone = scratch.analyze("t.metrics");
        assert_eq!(
            figures(&alone, ["chip", "unknown_barriers", "instructions"]),
            [2, 2, figures(&together, ["instructions"])[0]]
        );
        assert_eq!(
            figures(&alone, ["cycles"])[0] + figures(&together["stalls"], ["barrier"])[0],
            together["cycles"]
        );
    }
    assert_contains(
        &scratch.tickscope("analyze t.trace").stdout.replace('\n', " "),
        &["chip 2", "2 barriers is unknown"],
    );
    scratch.tickscope("analyze t.trace --chips 8").fails_with(&["chip 2 of 4 alone"]);

    // What a fetch from a peer brings is outside input too.
    let scratch = pair(
        "addi t0, s0, 5; sd t0, 0(s1); barrier; li t1, 8; addi t2, s1, 64; dma t2, s2, t1; dmawait zero; ld a0, 64(s1); barrier; ret",
    );
    scratch.tickscope("record test.elf --chips 2 --chip 1 -o t.trace").succeeds();
    assert_eq!(
        (&scratch.analyze("t.trace")["exit_status"], scratch.tickscope("run test.elf --chips 2").status),
        (&5.into(), Some(6))
    );
}

#[test]
fn a_deadlock_gives_each_chips_place() {
    let scratch = Scratch::new();
    scratch.c("int main(void) {\nif (npu_chip_id() == 2) return 3;\nnpu_barrier();\nreturn 0; }");
    for command in ["run", "analyze"] {
        let outcome = scratch.tickscope(&format!("{command} test.elf --chips 4"));
        outcome.fails_with(&[
            "deadlock",
            "chips 0 to 1: waiting at a barrier",
            "main (test.c:4)",
            "chip 2: exited with status 3",
            "chip 3: waiting",
        ]);
    }
}

#[test]
fn a_missing_peer_a_bad_address_and_a_chip_that_never_ends() {
    pair("dma s2, s1, s3")
        .tickscope("run test.elf --chips 3")
        .fails_with(&["chip 2: ", "on chip 3, which does not exist"]);
    pair("sub s2, s2, s1; dma s2, s1, s3")
        .tickscope("run test.elf --chips 2")
        .fails_with(&["destination on chip 1", "0x0 is not mapped"]);
    let scratch = pair("1: bnez s0, 1b; barrier");
    scratch.tickscope("run test.elf --chips 2 --limit 3e6").fails_with(&[
        "limit",
        "chip 0: waiting",
        "chip 1: running",
    ]);
    assert_eq!(scratch.analyze("test.elf --chips 2 --limit 1000")["chips"][1]["instructions"], 1000);
    for options in ["--chips 65", "--chips 0", "--chips 2 --chip 2"] {
        assert_eq!(scratch.tickscope(&format!("run test.elf {options}")).status, Some(2));
    }
}

#[test]
fn the_all_gather_gets_both_cures_and_they_save_what_is_predicted() {
    let scratch = Scratch::new();
    let report = scratch.tickscope("demo torus --json --html r.html --perfetto r.json").json();
    for (kind, function) in [("issue_together", "all_gather_parallel"), ("pin", "all_gather_pinned")] {
        let advice = list(&report, "advice").iter().find(|advice| advice["kind"] == kind).unwrap();
        let cured = scratch.analyze(&format!("{} --chips 8 --break {function} --call", collectives()));
        let saved = figures(&report, ["cycles"])[0] - figures(&cured, ["cycles"])[0];
        let [predicted] = figures(advice, ["saved_cycles"]);
        assert!(saved.abs_diff(predicted) < saved / 20, "{kind}: {predicted} predicted, {saved} saved");
    }
    assert_contains(&String::from_utf8_lossy(&scratch.read("r.html")), &["chip 7", "at barriers"]);
    assert_contains(&String::from_utf8_lossy(&scratch.read("r.json")), &["chip 0 core", "chip 7 core"]);
}

#[test]
fn advice_that_only_moves_the_wait_to_a_barrier_is_dropped() {
    let body = "bnez s0, 1f; li t1, 0x80100000; li t2, 512; addi t3, s1, 1024
        dma s1, t1, t2\ndmawait zero\ndma t3, t1, t2\ndmawait zero\nld a1, 0(s1); ld a1, 0(t3); j 2f
        1: nops 3000\n2: barrier";
    let scratch = pair(body);
    assert!(!list(&scratch.analyze("test.elf --chips 2 --chip 0"), "advice").is_empty());
    let report = scratch.analyze("test.elf --chips 2");
    assert_eq!((list(&report, "advice").len(), &report["cycles_after_advice"]), (0, &report["cycles"]));
}
