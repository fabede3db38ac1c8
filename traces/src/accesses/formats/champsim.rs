//! ChampSim's binary `input_instr` records.

use std::io::Read;

use super::{Definition, Kind};
use crate::Problem;
use crate::accesses::MemoryAccess;
use crate::accesses::reader::{BATCH_ACCESSES, Reader};
use crate::reading::Input;

pub(super) const CHAMPSIM: Definition = Definition {
    name: "champsim",
    is_filtered: false,
    hint_if_empty: "",
    kind: Kind::Binary { fits, start },
};

const RECORD_BYTES: usize = 64;
const CHUNK_BYTES: usize = 1024 * RECORD_BYTES;

struct Instruction {
    pc: u64,
    /// Whether `is_branch` and `branch_taken` are 0 or 1.
    has_valid_flags: bool,
    /// Unused operands are 0.
    destinations: [u64; 2],
    sources: [u64; 4],
}

impl Instruction {
    #[inline]
    fn new(record: &[u8; RECORD_BYTES]) -> Self {
        let word = |index: usize| u64::from_le_bytes(record.as_chunks().0[index]);
        Self {
            pc: word(0),
            has_valid_flags: record[8] <= 1 && record[9] <= 1,
            destinations: [2, 3].map(word),
            sources: [4, 5, 6, 7].map(word),
        }
    }

    fn is_plausible(&self) -> bool {
        let is_canonical = |address: &u64| matches!(address >> 56, 0 | 0xff);
        self.has_valid_flags
            && self.pc != 0
            && is_canonical(&self.pc)
            && self.destinations.iter().chain(&self.sources).all(is_canonical)
    }
}

/// A few odd records pass: programs compute wild addresses, and damage is better reported by its offset.
fn fits(head: &[u8]) -> bool {
    let records = head.as_chunks().0;
    records.iter().filter(|record| Instruction::new(record).is_plausible()).count() * 10 > records.len() * 9
}

fn start(input: Input) -> Box<dyn Reader> {
    Box::new(ChampSim { source: input.into_reader(), chunk: Vec::with_capacity(CHUNK_BYTES), offset: 0 })
}

struct ChampSim {
    source: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    offset: u64,
}

impl ChampSim {
    fn damaged(&self, cause: String) -> Problem {
        Problem::Damaged { offset: self.offset, cause }
    }
}

impl Reader for ChampSim {
    fn read(&mut self, batch: &mut Vec<MemoryAccess>) -> Result<bool, Problem> {
        let full = batch.len() + BATCH_ACCESSES;
        while batch.len() < full {
            self.chunk.clear();
            self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.chunk)?;
            let (records, partial) = self.chunk.as_chunks();
            for record in records {
                let Instruction { pc, has_valid_flags, destinations, sources } = Instruction::new(record);
                if !has_valid_flags {
                    return Err(self.damaged("not a ChampSim record: its branch flags are not 0 or 1".into()));
                }
                for (addresses, is_write) in [(&sources[..], false), (&destinations[..], true)] {
                    for &address in addresses.iter().filter(|&&address| address != 0) {
                        batch.push(MemoryAccess { pc, ..MemoryAccess::new(address, 0, is_write) });
                    }
                }
                self.offset += RECORD_BYTES as u64;
            }
            if !partial.is_empty() {
                let length = partial.len();
                return Err(
                    self.damaged(format!("the last ChampSim record has {length} of {RECORD_BYTES} bytes"))
                );
            }
            if self.chunk.len() < CHUNK_BYTES {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
