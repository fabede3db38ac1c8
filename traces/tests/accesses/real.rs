//! Real traces, which are kept outside the repository, against plain parsers.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use tickscope_traces::accesses::{MemoryAccess, MemoryTrace};

use crate::support::{at, load, store};

fn unpacked(path: &Path) -> String {
    let file = fs::File::open(path).unwrap();
    let source: Box<dyn Read> = match path.extension().and_then(|extension| extension.to_str()) {
        Some("gz") => Box::new(flate2::read::GzDecoder::new(file)),
        Some("zst") => Box::new(zstd::Decoder::new(file).unwrap()),
        _ => Box::new(file),
    };
    io::read_to_string(source).unwrap()
}

fn parsed_plainly(format: &str, text: &str) -> Vec<MemoryAccess> {
    let hex = |word: &str| u64::from_str_radix(word.trim_start_matches("0x"), 16).unwrap();
    let mut accesses = Vec::new();
    let mut pc = 0;
    for line in text.lines().filter(|line| !line.starts_with(['=', '#'])) {
        let words: Vec<_> = line.split([' ', ',', ':', ';']).filter(|word| !word.is_empty()).collect();
        match (format, &words[..]) {
            ("lackey", ["I", address, _]) => pc = hex(address),
            ("lackey", [op @ ("L" | "S" | "M"), address, size]) => {
                let address = hex(address);
                let size = size.parse().unwrap();
                if *op != "S" {
                    accesses.push(at(pc, load(address, size)));
                }
                if *op != "L" {
                    accesses.push(at(pc, store(address, size)));
                }
            }
            ("pin", [pc, op, address, "TID", _]) => {
                accesses.push(at(hex(pc), MemoryAccess::new(hex(address), 0, *op == "W")));
            }
            ("dramsim3", [address, op, _]) => {
                accesses.push(MemoryAccess::new(hex(address), 0, *op == "WRITE"))
            }
            ("ramulator-cpu", [_, read, written @ ..]) => {
                accesses.push(load(read.parse().unwrap(), 0));
                accesses.extend(written.iter().map(|address| store(address.parse().unwrap(), 0)));
            }
            _ => panic!("not {format}: {line}"),
        }
    }
    accesses
}

#[test]
fn every_real_trace_reads() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/memory");
    let Ok(entries) = fs::read_dir(&folder) else {
        eprintln!("skipped: {} is absent", folder.display());
        return;
    };
    let mut files = 0;
    for path in entries.map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        let mut trace = MemoryTrace::open(&path, None).unwrap();
        let mut accesses = Vec::new();
        while trace.read(&mut accesses).unwrap() {}

        let formats = ["lackey", "pin", "dramsim3", "ramulator-cpu"];
        let format = formats.into_iter().find(|format| name.starts_with(format.trim_end_matches("-cpu")));
        assert_eq!(Some(trace.format().name()), format, "{name}");
        let expected = parsed_plainly(trace.format().name(), &unpacked(&path));
        assert_eq!(accesses.len(), expected.len(), "{name}");
        assert_eq!(accesses.iter().zip(&expected).find(|(ours, plain)| ours != plain), None, "{name}");
        files += 1;
    }
    assert!(files > 0);
}
