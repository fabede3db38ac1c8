//! The golden model against Spike: results, flags, traps and accesses, by their commit logs.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufRead, BufReader};

use tickscope_isa::{Accelerator, Decoder, Disassembler};

use crate::random_cases::{self, MEMORY_BYTES};
use crate::support::{Scratch, WHOLE_ISA};

const SPIKE_BOOT_INSTRUCTIONS: usize = 5;

fn encoding(line: &str) -> u32 {
    u32::from_str_radix(line.split(['(', ')']).nth(1).unwrap().trim_start_matches("0x"), 16).unwrap()
}

/// Returns the rows that retired.
fn compare(seed: u64, cases: usize, vlen: u32) -> BTreeSet<&'static str> {
    let scratch = Scratch::new();
    scratch.bare(&random_cases::program(seed, cases));
    let isa = WHOLE_ISA.replace("-march", "--isa");
    scratch.tool("spike", &format!("{isa}_zicntr_zicclsm_zvl{vlen}b --priv=mu --triggers=0 -m0x80000000:{MEMORY_BYTES} --log-commits --log=theirs test.elf")).succeeds();
    scratch
        .tickscope(&format!(
            "run test.elf --log-commits --log ours --set core.vlen={vlen} --set hbm.size={MEMORY_BYTES}"
        ))
        .succeeds();

    let lines = |name| BufReader::new(File::open(scratch.path(name)).unwrap()).lines().map(Result::unwrap);
    let mut theirs = lines("theirs").skip(SPIKE_BOOT_INSTRUCTIONS);
    let decoder = Decoder::new(Accelerator::XNPU);
    let disassembler = Disassembler::new(Accelerator::XNPU);
    let mut retired = BTreeSet::new();
    let mut differences = BTreeMap::new();
    let mut vtype = String::new();
    for (ours, mut theirs) in lines("ours").map(|ours| (ours, theirs.next().unwrap())) {
        if let Some((_, value)) = ours.split_once("c3105_vtype ") {
            value.clone_into(&mut vtype);
        }
        if vtype.starts_with("0x8") && ours.contains(") e8 m1 l0") {
            // While vtype is illegal, Spike shows the fields of the one that was asked for.
            let (head, rest) = theirs.split_once(") e").unwrap();
            theirs = format!("{head}) e8 m1 l0{}", rest.split_once(" l0").unwrap().1);
        }
        let name = decoder.decode(0, encoding(&ours)).name();
        retired.insert(name);
        if ours != theirs {
            let text = |line: &str| format!("{}\n  {line}", disassembler.text(encoding(line)));
            differences.entry(name).or_insert(format!(
                "vtype {vtype}\nours: {}\nSpike: {}\n",
                text(&ours),
                text(&theirs)
            ));
            if encoding(&ours) != encoding(&theirs) || differences.len() == 10 {
                break;
            }
        }
    }
    assert!(
        differences.is_empty(),
        "seed {seed}, VLEN {vlen}:\n{}",
        differences.into_values().collect::<String>()
    );
    retired
}

#[test]
fn every_row_agrees_with_spike_on_edge_values() {
    let runs = [
        (1, 16_000, 128),
        (2, 3000, 256),
        (3, 1500, 1024),
        (4, 800, 4096),
        (100, 10_000, 128),
        (153, 10_000, 128),
    ];
    let retired: BTreeSet<_> =
        runs.into_iter().flat_map(|(seed, cases, vlen)| compare(seed, cases, vlen)).collect();
    let missing: Vec<_> = random_cases::shared_rows()
        .iter()
        .map(|row| row.name())
        .filter(|name| !retired.contains(name))
        .collect();
    // These two always trap, and the handler's lines show that both sides took them alike.
    assert_eq!(missing, ["ecall", "ebreak"]);
}

#[test]
#[ignore = "a soak test: scripts/test --long"]
fn a_million_instructions_agree_with_spike() {
    std::thread::scope(|scope| {
        for seeds in [100..150, 150..200] {
            scope.spawn(move || {
                for seed in seeds {
                    compare(
                        seed,
                        10_000,
                        [128, 128, 256, 128, 512, 128, 256, 1024, 128, 256][seed as usize % 10],
                    );
                    println!("seed {seed} agrees");
                }
            });
        }
    });
}
