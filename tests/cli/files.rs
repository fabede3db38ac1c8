//! Traces and metrics files: old ones open, and damaged ones say so.

use tickscope_traces::{Metrics, Trace};

use crate::support::{ROOT, Scratch, figures, list};

const KINDS: [&str; 2] = ["trace", "metrics"];

fn stored(kind: &str) -> Vec<u8> {
    std::fs::read(format!("{ROOT}/tests/data/version-1.{kind}")).unwrap()
}

/// The files in `tests/data` stay for good. They hold `tests/programs/every_record.c`.
#[test]
fn files_of_version_1_open_whole() {
    let scratch = Scratch::new();
    for kind in KINDS {
        scratch.write("old", stored(kind));
        let report = scratch.analyze("old");
        let dmas: Vec<_> = list(&report, "dmas")
            .iter()
            .map(|dma| (dma["source"].as_str().unwrap(), figures(dma, ["id", "bytes"])))
            .collect();
        assert_eq!(dmas, [("every_record.c:9", [1, 1024]), ("every_record.c:16", [2, 64])]);
        assert_eq!((&report["exit_status"], &report["stalls"]["mxu"]), (&0.into(), &(128 + 256 - 1).into()));
    }
}

#[test]
fn every_cut_and_every_changed_byte_is_noticed() {
    let scratch = Scratch::new();
    for kind in KINDS {
        let opens = |bytes: &[u8]| {
            scratch.write("file", bytes);
            if kind == "trace" {
                Trace::open(&scratch.path("file")).is_ok()
            } else {
                Metrics::open(&scratch.path("file")).is_ok()
            }
        };
        let mut bytes = stored(kind);
        assert!(opens(&bytes) && !opens(&[&bytes[..], b"x"].concat()));
        for position in 0..bytes.len() {
            bytes[position] ^= 0x10;
            assert!(!opens(&bytes), "{kind} with byte {position} changed");
            bytes[position] ^= 0x10;
            assert!(!opens(&bytes[..position]), "{kind} cut at {position}");
        }
    }
}

#[test]
fn messages_name_the_file_and_what_is_wrong() {
    let scratch = Scratch::new();
    let changed =
        |position: usize| [&stored("trace")[..position], &[99], &stored("trace")[position + 1..]].concat();
    for (bytes, cause) in [
        (stored("trace")[..100].to_vec(), "truncated"),
        (changed(50), "damaged at byte 12"),
        (changed(8), "format version 99 is newer"),
        (stored("metrics"), "it is a metrics file"),
    ] {
        scratch.write("my.trace", bytes);
        scratch.tickscope("replay my.trace").fails_with(&["my.trace: ", cause]);
    }
}
