//! ChampSim's binary records: `input_instr`, and the wider `cloudsuite_instr`.

use std::io::Read;

use super::{Definition, Kind};
use crate::accesses::MemoryAccess;
use crate::accesses::reader::{BATCH_ACCESSES, Reader, columns};
use crate::reading::Input;
use crate::{ColumnMap, Problem};

/// The sizes of the two kinds of record.
const USUAL_BYTES: usize = 64;
const CLOUDSUITE_BYTES: usize = 96;
/// How many records are read at a time.
const CHUNK_RECORDS: usize = 1024;

pub(super) const CHAMPSIM: Definition = definition::<USUAL_BYTES>("champsim");
pub(super) const CLOUDSUITE: Definition = definition::<CLOUDSUITE_BYTES>("champsim-cloudsuite");

const fn definition<const BYTES: usize>(name: &'static str) -> Definition {
    let kind = Kind::Binary { fits: fits::<BYTES>, start: start::<BYTES> };
    Definition { name, is_filtered: false, hint_if_empty: "", kind }
}

/// One record. It has the pc, two flags, the registers' numbers, and then the memory operands in words of 8 bytes.
struct Instruction<'a> {
    pc: u64,
    /// Whether `is_branch` and `branch_taken` are 0 or 1.
    has_valid_flags: bool,
    destinations: &'a [[u8; 8]],
    sources: &'a [[u8; 8]],
}

impl<'a> Instruction<'a> {
    #[inline]
    fn new<const BYTES: usize>(record: &'a [u8; BYTES]) -> Self {
        let (words, _) = record.as_chunks::<8>();
        // CloudSuite's has four destinations in place of two, among its registers and in memory.
        let (destinations, sources) =
            if BYTES == USUAL_BYTES { (&words[2..4], &words[4..8]) } else { (&words[3..7], &words[7..11]) };
        let [is_branch, branch_taken, ..] = words[1];
        let has_valid_flags = is_branch <= 1 && branch_taken <= 1;
        Self { pc: u64::from_le_bytes(words[0]), has_valid_flags, destinations, sources }
    }

    fn is_plausible(&self) -> bool {
        let is_canonical = |address: u64| matches!(address >> 56, 0 | 0xff);
        let operands = addresses(self.destinations).chain(addresses(self.sources));
        self.has_valid_flags && self.pc != 0 && operands.chain([self.pc]).all(is_canonical)
    }
}

/// The addresses of the operands that are used. The others are 0.
#[inline]
fn addresses(operands: &[[u8; 8]]) -> impl Iterator<Item = u64> {
    operands.iter().map(|&bytes| u64::from_le_bytes(bytes)).filter(|&address| address != 0)
}

/// Whether over nine in ten of the first records are plausible.
///
/// A few odd records pass: programs compute wild addresses, and damage is better reported by its offset.
fn fits<const BYTES: usize>(head: &[u8]) -> bool {
    let (records, _) = head.as_chunks::<BYTES>();
    let plausible = records.iter().filter(|record| Instruction::new(record).is_plausible()).count();
    plausible * 10 > records.len() * 9
}

fn start<const BYTES: usize>(input: Input) -> Box<dyn Reader> {
    Box::new(ChampSim::<BYTES> { source: input.into_reader(), chunk: Vec::new(), offset: 0 })
}

struct ChampSim<const BYTES: usize> {
    source: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    /// Where the next record starts.
    offset: u64,
}

impl<const BYTES: usize> ChampSim<BYTES> {
    fn damaged(&self, cause: String) -> Problem {
        Problem::Damaged { offset: self.offset, cause }
    }
}

impl<const BYTES: usize> Reader for ChampSim<BYTES> {
    fn columns(&self) -> ColumnMap {
        let address = format!("the memory operands of each record of {BYTES} bytes");
        columns(&address, "none", "sources are read, and destinations written")
    }

    fn read(&mut self, batch: &mut Vec<MemoryAccess>) -> Result<bool, Problem> {
        let full = batch.len() + BATCH_ACCESSES;
        while batch.len() < full {
            self.chunk.clear();
            self.source.by_ref().take((CHUNK_RECORDS * BYTES) as u64).read_to_end(&mut self.chunk)?;
            let (records, partial) = self.chunk.as_chunks::<BYTES>();
            for record in records {
                let Instruction { pc, has_valid_flags, destinations, sources } = Instruction::new(record);
                if !has_valid_flags {
                    return Err(self.damaged("not a ChampSim record: its branch flags are not 0 or 1".into()));
                }
                for address in addresses(sources) {
                    batch.push(MemoryAccess { pc, ..MemoryAccess::new(address, 0, false) });
                }
                for address in addresses(destinations) {
                    batch.push(MemoryAccess { pc, ..MemoryAccess::new(address, 0, true) });
                }
                self.offset += BYTES as u64;
            }
            if !partial.is_empty() {
                let length = partial.len();
                return Err(self.damaged(format!("the last ChampSim record has {length} of {BYTES} bytes")));
            }
            if records.len() < CHUNK_RECORDS {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
