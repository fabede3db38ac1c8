//! `diff`, on runs whose cycles follow from `docs/timing.md`.

use serde_json::json;

use crate::support::{Scratch, assert_contains, figures};

/// `a.trace` waits at once for a DMA of 600 cycles. `b.trace` does 200 instructions first.
fn two_runs() -> Scratch {
    let scratch = Scratch::new();
    let setup = "li a0, 0x40000000; li a1, 0x90000000; li a2, 51200\nfetch: dma a0, a1, a2";
    scratch.bare(&format!("{setup}; dmawait x0\nold: nops 3"));
    scratch.tickscope("record test.elf --break fetch --count 5 -o a.trace").succeeds();
    scratch.bare(&format!("{setup}; nops 200; dmawait x0\nnew: nops 50"));
    scratch.tickscope("record test.elf --break fetch --count 252 -o b.trace").succeeds();
    scratch
}

#[test]
fn changes_are_by_operator_and_by_stall_with_the_biggest_first() {
    let scratch = two_runs();
    scratch.tickscope("replay b.trace -o b.metrics").succeeds();
    let diff = scratch.tickscope("diff a.trace b.metrics --json").json();
    assert_eq!(figures(&diff, ["schema", "change", "instructions_change"]), [1, 47, 247]);
    assert_eq!([&diff["a"]["cycles"], &diff["b"]["cycles"]], [604, 651]);
    assert_eq!(diff["stalls"][0], json!({ "kind": "dma_base", "a": 499, "b": 299, "change": -200 }));
    assert_eq!(
        diff["operators"],
        json!([
            { "name": "new", "a": null, "b": 50, "change": 50 },
            { "name": "old", "a": 3, "b": null, "change": -3 },
            { "name": "fetch", "a": 601, "b": 601, "change": 0 },
        ])
    );
    let text = scratch.tickscope("diff a.trace b.trace").succeeds().stdout;
    assert_contains(&text, &["B is slower than A: it takes 47 cycles more (8%).", "absent", "-200"]);
    assert!(text.lines().all(|line| line.len() <= 80), "{text}");
    assert_contains(&scratch.tickscope("diff b.trace a.trace").succeeds().stdout, &["B is faster"]);
}

#[test]
fn options_apply_to_both_runs() {
    let scratch = two_runs();
    let diff = scratch.tickscope("diff a.trace b.trace --json --set dma.base_latency=1000 --warmup 1").json();
    assert_eq!([&diff["a"]["cycles"], &diff["b"]["cycles"]], [1103, 1150]);
    let text = scratch.tickscope("diff test.elf test.elf --break new --count 7").succeeds().stdout;
    assert_contains(&text, &["B  test.elf: 7 cycles", "as many cycles"]);
    scratch.tickscope("diff a.trace missing.trace").fails_with(&["missing.trace"]);
}

#[test]
fn an_empty_window_is_called_so() {
    let scratch = two_runs();
    scratch.tickscope("record test.elf --count 0 -o empty.trace").succeeds();
    for (runs, words) in [
        ("empty.trace empty.trace", "Both windows are empty"),
        ("a.trace b.trace --warmup 1000", "Both windows are empty"),
        ("empty.trace a.trace", "A's window is empty"),
        ("a.trace empty.trace", "B's window is empty"),
    ] {
        assert_contains(&scratch.tickscope(&format!("diff {runs}")).succeeds().stdout, &[words]);
    }
    assert_eq!(scratch.tickscope("diff a.trace empty.trace --json").json()["change"], -604);
}
