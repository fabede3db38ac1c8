//! The limits in `docs/limits.md`, each under a cap on memory; and output that cannot be written.

use std::fs::File;
use std::process::Stdio;

use tickscope_models::Machine;

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains};

#[test]
fn endless_and_exploding_inputs_are_refused() {
    let scratch = Scratch::new();
    let bomb = |name: &str, filler: &[u8]| {
        let block = zstd::encode_all(&filler.repeat(1 << 24)[..], 1).unwrap();
        scratch.write(name, block.repeat(4096));
    };
    bomb("line.zst", b"7");
    bomb("blank.zst", b"\n");
    for command in ["mem", "cache"] {
        scratch
            .capped(&format!("{command} line.zst"))
            .fails_with(&["line.zst: line 1 is longer than 64 KiB"]);
        scratch.capped(&format!("{command} blank.zst")).fails_with(&["blank.zst", "4,096 times"]);
        scratch.capped(&format!("{command} /dev/zero")).fails_with(&["/dev/zero"]);
    }
    for command in ["analyze /dev/zero", "run /dev/zero", "replay /dev/zero"] {
        scratch.capped(command).fails_with(&["/dev/zero: not a"]);
    }
    for command in ["demo --machine /dev/zero", "sweep /dev/zero -o out"] {
        scratch.capped(command).fails_with(&["/dev/zero: too large", "1 MiB"]);
    }
    assert_contains(&scratch.capped("demo torus --chips 65").stderr, &["1..=64"]);
}

#[test]
fn a_machine_value_is_refused_or_works_at_either_end_of_its_range() {
    let scratch = Scratch::new();
    scratch.write("a.rw", (0..50).map(|page| format!("W {:#x} 8\n", page * 4160)).collect::<String>());
    scratch.bare("li a0, 0x40000000; li a1, 1 << 40; li a2, 64; dma a0, a1, a2; dmawait x0; ld a3, 0(a1); divu a3, a3, a2");
    let gemmini =
        format!("analyze {ROOT}/kernels/prebuilt/gemmini.elf --machine gemmini --break gemmini --count 300");
    for (key, _) in Machine::default().values() {
        let accepts = |value: &str| Machine::default().set(key, value).is_ok();
        for absurd in ["-1", "1e30", "nan", "inf", "", "18446744073709551616"] {
            assert!(!accepts(absurd), "{key} = {absurd}");
        }
        let ladder = ["0", "0.001", "0.01", "0.05", "0.99"].map(str::to_owned).into_iter();
        let mut ladder: Vec<_> = ladder.chain((0..63).map(|power| (1u64 << power).to_string())).collect();
        ladder.retain(|value| accepts(value));
        let command = match key.split('.').next().unwrap() {
            "far" => "mem a.rw --no-cpu-cache --fidelity cycle --design kona,unimem",
            "policy" => "cache --workload ycsb,scans --objects 100 --requests 500 --policy dlru,kredis",
            "station" | "accumulator" => &gemmini,
            _ => "analyze test.elf",
        };
        for value in ladder.first().into_iter().chain(ladder.last()) {
            let outcome = scratch.capped(&format!("{command} --set {key}={value}"));
            let is_refused = outcome.status == Some(1) && outcome.stderr.starts_with("error: ");
            assert!(outcome.status == Some(0) || is_refused, "{key} = {value}: {outcome:?}");
        }
    }
}

#[test]
fn a_full_disk_or_a_closed_pipe_ends_cleanly() {
    let scratch = Scratch::new();
    let elf = format!("{ROOT}/kernels/prebuilt/all_gather.elf");
    scratch.tickscope(&format!("record {elf} --count 500 -o a.trace")).succeeds();
    let mem = "mem --workload ycsb-b --accesses 1e3 --footprint 4MiB";
    let cache = "cache --workload ycsb --requests 1e3";
    for command in [
        "demo --html",
        "demo --perfetto",
        "replay a.trace -o",
        &format!("record {elf} -o"),
        &format!("{mem} --csv"),
        &format!("{mem} --html"),
        &format!("{cache} --html"),
        &format!("{cache} --csv"),
    ] {
        scratch.tickscope(&format!("{command} /dev/full")).fails_with(&["/dev/full: No space left"]);
    }

    // A limit on a file's size stands in for a disk that fills on the way.
    scratch.write("old.html", "old");
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" demo --html old.html";
    Outcome::of(scratch.command("bash", "-c").args([script, TICKSCOPE]))
        .fails_with(&["old.html: File too large"]);
    assert_eq!(
        (scratch.read("old.html"), scratch.names()),
        (b"old".to_vec(), vec!["a.trace".into(), "old.html".into()])
    );

    for command in [
        "demo",
        "demo --json",
        "diff a.trace a.trace",
        &format!("profile {elf}"),
        mem,
        cache,
        "man",
        "completions zsh",
    ] {
        let run = |output: Stdio| Outcome::of(scratch.command(TICKSCOPE, command).stdout(output));
        run(File::create("/dev/full").unwrap().into()).fails_with(&["standard output: No space left"]);
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert!(!run(writer.into()).succeeds().stderr.contains("error"), "{command}");
    }
}

#[test]
fn a_no_break_space_in_a_machine_file_is_named() {
    let scratch = Scratch::new();
    scratch.write("m.toml", "dma.base_latency =\u{a0}500\n");
    scratch.tickscope("demo --machine m.toml").fails_with(&["m.toml", "line 1", "no-break space"]);
}
