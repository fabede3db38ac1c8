//! `analyze` in continuous integration: many inputs, and exit statuses.

use serde_json::Value;

use crate::support::{Scratch, assert_contains, list};

/// `N.trace` takes N cycles, for N of 0, 10 and 30.
fn traces() -> Scratch {
    let scratch = Scratch::new();
    scratch.bare("nops 30");
    for count in [0, 10, 30] {
        scratch
            .tickscope(&format!("record test.elf --break main --count {count} -o {count}.trace"))
            .succeeds();
    }
    scratch
}

#[test]
fn many_inputs_are_reported_in_the_order_given() {
    let scratch = traces();
    let document = scratch.analyze("30.trace 0.trace 10.trace");
    assert_eq!((&document["schema"], list(&document, "results").len()), (&1.into(), 3));
    for (result, cycles) in list(&document, "results").iter().zip([30, 0, 10]) {
        let mut alone = scratch.analyze(&format!("{cycles}.trace"));
        alone["input"] = format!("{cycles}.trace").into();
        assert_eq!((result, &result["cycles"]), (&alone, &cycles.into()));
    }
    let text = scratch.tickscope("analyze 30.trace 0.trace 10.trace").succeeds().stdout;
    let parts = ["> 30.trace", "30 cycles", "> 0.trace", "empty", "> 10.trace", "10 cycles"];
    assert!(parts.map(|part| text.find(part).unwrap()).is_sorted(), "{text}");
}

#[test]
fn a_bad_input_fails_without_hiding_the_others() {
    let scratch = traces();
    scratch.write("notes.txt", "no trace");
    let outcome = scratch.tickscope("analyze notes.txt 10.trace");
    outcome.fails_with(&["notes.txt: not an ELF"]);
    assert_contains(&outcome.stdout, &["10 cycles"]);

    let outcome = scratch.tickscope("analyze notes.txt 10.trace --json");
    outcome.fails_with(&["notes.txt"]);
    let document: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_contains(document["results"][0]["error"].as_str().unwrap(), &["not an ELF"]);
    assert_eq!(document["results"][1]["cycles"], 10);
}

#[test]
fn too_many_cycles_fail_and_are_still_reported() {
    let scratch = traces();
    scratch.tickscope("analyze 0.trace 30.trace --max-cycles 30 --fail-on race").succeeds();
    let outcome = scratch.tickscope("analyze 30.trace --max-cycles 29");
    outcome.fails_with(&["30 cycles", "--max-cycles of 29"]);
    assert_contains(&outcome.stdout, &["30 cycles"]);

    let outcome = scratch.tickscope("analyze 30.trace 10.trace --max-cycles 29");
    outcome.fails_with(&["30.trace"]);
    assert!(!outcome.stderr.contains("10.trace"));
    scratch.tickscope("demo --max-cycles 1 --suggestions 0").fails_with(&["--max-cycles"]);
}

#[test]
fn a_race_fails_only_on_request() {
    let scratch = Scratch::new();
    scratch
        .bare("li a0, 0x40000000; li a1, 0x90000000; li a2, 512; dma a0, a1, a2; ld t0, 0(a0); dmawait x0");
    scratch.tickscope("analyze test.elf").succeeds();
    let outcome = scratch.tickscope("analyze test.elf --json --fail-on race");
    outcome.fails_with(&["1 race", "--fail-on race"]);
    assert_eq!(list(&serde_json::from_str(&outcome.stdout).unwrap(), "races").len(), 1);
}

#[test]
fn no_suggestions_means_no_advice() {
    let advice = |options: &str| {
        list(&Scratch::new().tickscope(&format!("demo --json {options}")).json(), "advice").len()
    };
    assert_eq!(advice("--suggestions 0"), 0);
    assert!(advice("") > 0);
}
