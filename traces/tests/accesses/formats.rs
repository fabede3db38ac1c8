//! What each format's records mean.

use tickscope_traces::accesses::Format;

use crate::support::*;

#[test]
fn each_text_format_reads_detected_and_named() {
    for sample in samples() {
        assert_eq!(read(sample.text), sample.outcome());
        assert_eq!(read_as(sample.format, sample.text), Ok(sample.accesses));
    }
}

#[test]
fn champsim_gives_an_instructions_loads_before_its_stores() {
    let records = [
        instruction(0x401000, [0x7000, 0], [0x5000, 0, 0x6000, 0]),
        instruction(0x401004, [0; 2], [0; 4]),
        instruction(0x401008, [0, 0x8000], [0; 4]),
    ];
    let accesses = [
        at(0x401000, load(0x5000, 0)),
        at(0x401000, load(0x6000, 0)),
        at(0x401000, store(0x7000, 0)),
        at(0x401008, store(0x8000, 0)),
    ];
    // 1,024 repeats end exactly where a chunk does.
    for repeats in [1, 1024, 3001] {
        assert!(read(records.concat().repeat(repeats)) == Ok(("champsim", accesses.repeat(repeats))));
    }
}

#[test]
fn pin_has_null_pointers_and_wide_values() {
    let text =
        "#\n# Made by Pin\n#\n0x10: R (nil)\n0x14: W 0x80 16 0x0123456789abcdef0123456789abcdef\n#eof\n";
    assert_eq!(read(text), Ok(("pin", vec![at(0x10, load(0, 0)), at(0x14, store(0x80, 16))])));
}

#[test]
fn rw_has_words_for_ops_and_drops_fetches() {
    let text = "read 0x10 1\nStore 0x20 2\nI 0x30 4\nWR 0xffffffffffffffff 1\n";
    assert_eq!(read(text), Ok(("rw", vec![load(0x10, 1), store(0x20, 2), store(u64::MAX, 1)])));
}

#[test]
fn ramulator2_takes_its_processor_traces_by_name() {
    assert_eq!(read_as("ramulator2", "5 64 128\n"), Ok(vec![load(64, 0), store(128, 0)]));
}

#[test]
fn only_dram_simulators_traces_count_as_filtered() {
    let filtered: Vec<_> = Format::all().filter(|format| format.is_filtered()).map(Format::name).collect();
    assert_eq!(filtered, ["ramulator-cpu", "ramulator-mem", "ramulator2", "dramsim3"]);
}

#[test]
fn the_manual_names_every_format() {
    let manual = include_str!("../../../docs/memory-traces.md");
    for format in Format::all() {
        assert!(manual.contains(&format!("`{}`", format.name())), "{format:?}");
    }
}
