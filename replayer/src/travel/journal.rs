//! Which bytes are known, and checkpoints that can undo every change to them.
//!
//! A checkpoint keeps what each line of memory held before its first change since. So it costs what
//! was written after it, whatever the size of memory. Rewinding writes the saved lines back, from the
//! newest checkpoint to the one that is wanted. Here is one line, whose first byte starts as 1:
//!
//! | position | what happens | the checkpoint at 0 keeps | the one at 10 keeps |
//! |---|---|---|---|
//! | 0 | a checkpoint | nothing | |
//! | 3 | 2 is stored | the line with 1 | |
//! | 5 | 3 is stored | the same | |
//! | 10 | a checkpoint | the same | nothing |
//! | 12 | 4 is stored | the same | the line with 3 |
//!
//! A rewind to position 11 writes 3 back, and ends at 10. One to position 7 writes 3 and then 1, and ends at 0.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_isa::{Hart, Memory, MemoryError, PAGE_BYTES, Snapshot};
use tickscope_recorder::internal::split_aligned;
use tickscope_traces::RegisterSet;

/// A line has as many bytes as a word has bits, and a page has as many lines.
const LINE_BYTES: u64 = 64;
const PAGE_LINES: usize = (PAGE_BYTES / LINE_BYTES) as usize;
static ZEROS: [u8; PAGE_BYTES as usize] = [0; _];

struct Page {
    /// For each line, a bit for each byte that is known.
    known: [u64; PAGE_LINES],
    /// A bit for each line that the newest checkpoint has, if `epoch` is the journal's.
    saved: u64,
    epoch: u64,
}

/// Adjacent lines of one page.
struct SavedLines {
    address: u64,
    count: u8,
    /// Lines of zeros are left out of the data, which makes the first write to a buffer cheap.
    were_zero: bool,
}

struct Checkpoint {
    position: u64,
    registers: Snapshot,
    known_registers: RegisterSet,
    lines: Vec<SavedLines>,
    /// The known bits and the values of `lines`, end to end.
    known: Vec<u64>,
    data: Vec<u8>,
}

impl Checkpoint {
    fn bytes(&self) -> usize {
        self.registers.bytes() + size_of_val(&*self.lines) + size_of_val(&*self.known) + self.data.len()
    }
}

pub(super) struct Journal {
    pub known_registers: RegisterSet,
    pages: FxHashMap<u64, Box<Page>>,
    /// Oldest first. None is later than the present.
    checkpoints: VecDeque<Checkpoint>,
    /// Goes up with each checkpoint, which clears every page's `saved` at no cost.
    epoch: u64,
    /// The size of all checkpoints.
    bytes: usize,
    /// Beyond this many bytes, the oldest checkpoints go.
    budget: usize,
}

/// From 1 to 64 ones, the lowest at `first` modulo 64.
#[inline]
fn ones(first: u64, count: u64) -> u64 {
    (u64::MAX >> (64 - count)) << (first % 64)
}

#[inline]
fn line_in_page(address: u64) -> usize {
    (address / LINE_BYTES) as usize % PAGE_LINES
}

#[inline]
fn page_at(pages: &mut FxHashMap<u64, Box<Page>>, address: u64) -> &mut Page {
    pages.entry(address / PAGE_BYTES).or_insert_with(|| Box::new(Page { known: [0; _], saved: 0, epoch: 0 }))
}

impl Journal {
    pub fn new(budget: usize) -> Self {
        Self {
            known_registers: RegisterSet::EMPTY,
            pages: FxHashMap::default(),
            checkpoints: VecDeque::new(),
            epoch: 0,
            bytes: 0,
            budget,
        }
    }

    /// Forgets everything.
    pub fn clear(&mut self) {
        *self = Self::new(self.budget);
    }

    pub fn is_known(&self, address: u64) -> bool {
        let page = self.pages.get(&(address / PAGE_BYTES));
        page.is_some_and(|page| page.known[line_in_page(address)] & ones(address, 1) != 0)
    }

    /// Saves the lines of `range`. This must precede any change to its bytes, or to whether they are known.
    #[inline]
    pub fn save(&mut self, memory: &mut Memory, range: Range<u64>) {
        for part in split_aligned(range, PAGE_BYTES) {
            let page = page_at(&mut self.pages, part.start);
            if page.epoch != self.epoch {
                page.epoch = self.epoch;
                page.saved = 0;
            }
            let first = part.start / LINE_BYTES;
            let count = (part.end - 1) / LINE_BYTES - first + 1;
            let lines = ones(first, count);
            if page.saved & lines != lines {
                page.saved |= lines;
                self.save_lines(memory, first * LINE_BYTES, count as usize);
            }
        }
    }

    #[inline(never)]
    fn save_lines(&mut self, memory: &mut Memory, address: u64, count: usize) {
        let Some(newest) = self.checkpoints.back_mut() else { return };
        let bytes_before = newest.bytes();
        let start = newest.data.len();
        let zeros = &ZEROS[..count * LINE_BYTES as usize];
        newest.data.extend_from_slice(zeros);
        // What cannot be read cannot be written either.
        if memory.read(address, &mut newest.data[start..]).is_err() {
            newest.data.truncate(start);
            return;
        }
        let were_zero = newest.data[start..] == *zeros;
        if were_zero {
            newest.data.truncate(start);
        }
        let page = page_at(&mut self.pages, address);
        newest.known.extend(&page.known[line_in_page(address)..][..count]);
        newest.lines.push(SavedLines { address, count: count as u8, were_zero });
        self.bytes += newest.bytes() - bytes_before;
        self.drop_oldest_over_budget();
    }

    #[inline]
    pub fn mark_known(&mut self, range: Range<u64>) {
        for part in split_aligned(range, PAGE_BYTES) {
            let page = page_at(&mut self.pages, part.start);
            for piece in split_aligned(part, LINE_BYTES) {
                page.known[line_in_page(piece.start)] |= ones(piece.start, piece.end - piece.start);
            }
        }
    }

    pub fn mark_unknown(&mut self, memory: &mut Memory, range: Range<u64>) {
        for part in split_aligned(range, PAGE_BYTES) {
            if self.pages.contains_key(&(part.start / PAGE_BYTES)) {
                self.save(memory, part.clone());
                let page = page_at(&mut self.pages, part.start);
                for piece in split_aligned(part, LINE_BYTES) {
                    page.known[line_in_page(piece.start)] &= !ones(piece.start, piece.end - piece.start);
                }
            }
        }
    }

    pub fn add_checkpoint(&mut self, hart: &Hart) {
        if let Some(Checkpoint { lines, known, data, .. }) = self.checkpoints.back_mut() {
            lines.shrink_to_fit();
            known.shrink_to_fit();
            data.shrink_to_fit();
        }
        let checkpoint = Checkpoint {
            position: hart.instructions(),
            registers: hart.snapshot(),
            known_registers: self.known_registers,
            lines: Vec::new(),
            known: Vec::new(),
            data: Vec::new(),
        };
        self.bytes += checkpoint.bytes();
        self.checkpoints.push_back(checkpoint);
        self.epoch += 1;
        self.drop_oldest_over_budget();
    }

    /// Whether it has a checkpoint at or before `position`.
    pub fn reaches(&self, position: u64) -> bool {
        self.checkpoints.front().is_some_and(|oldest| oldest.position <= position)
    }

    /// Takes `hart` back to the last checkpoint at or before a `position` that it [reaches](Self::reaches).
    pub fn rewind(&mut self, hart: &mut Hart, position: u64) -> Result<(), MemoryError> {
        while let Some(checkpoint) = self.checkpoints.pop_back() {
            self.bytes -= checkpoint.bytes();
            self.restore_lines(&checkpoint, hart.memory_mut())?;
            if checkpoint.position <= position {
                hart.restore(&checkpoint.registers);
                self.known_registers = checkpoint.known_registers;
                self.add_checkpoint(hart);
                break;
            }
        }
        Ok(())
    }

    /// Writes back the lines that `checkpoint` keeps, and which of their bytes were known.
    fn restore_lines(&mut self, checkpoint: &Checkpoint, memory: &mut Memory) -> Result<(), MemoryError> {
        let mut known_end = checkpoint.known.len();
        let mut data_end = checkpoint.data.len();
        // Newest first, since a line may have been saved again with its neighbours.
        for &SavedLines { address, count, were_zero } in checkpoint.lines.iter().rev() {
            let count = usize::from(count);
            known_end -= count;
            let page = page_at(&mut self.pages, address);
            page.known[line_in_page(address)..][..count]
                .copy_from_slice(&checkpoint.known[known_end..][..count]);
            let bytes = count * LINE_BYTES as usize;
            if were_zero {
                memory.write(address, &ZEROS[..bytes])?;
            } else {
                data_end -= bytes;
                memory.write(address, &checkpoint.data[data_end..][..bytes])?;
            }
        }
        Ok(())
    }

    fn drop_oldest_over_budget(&mut self) {
        while self.bytes > self.budget
            && let Some(oldest) = self.checkpoints.pop_front()
        {
            self.bytes -= oldest.bytes();
        }
    }
}

#[cfg(test)]
mod tests {
    use tickscope_isa::{Config, Environment, Interpreter};
    use tickscope_traces::Layout;

    use super::*;

    #[test]
    fn the_example_rewinds_as_it_says() {
        const ADDRESS: u64 = Layout::SCRATCHPAD_BASE;
        const CODE: u64 = 0x8000_0000;
        const JUMP_TO_SELF: u32 = 0x0000_006f;
        let mut hart = Hart::new(&Config::default(), Environment::BareMetal);
        hart.memory_mut().write(CODE, &JUMP_TO_SELF.to_le_bytes()).unwrap();
        hart.set_pc(CODE);
        hart.memory_mut().write(ADDRESS, &[1]).unwrap();
        let mut journal = Journal::new(usize::MAX);
        for (position, stored) in [(0, None), (3, Some(2)), (5, Some(3)), (10, None), (12, Some(4))] {
            let count = position - hart.instructions();
            Interpreter::new(()).run(&mut hart, count);
            if let Some(byte) = stored {
                journal.save(hart.memory_mut(), ADDRESS..ADDRESS + 1);
                hart.memory_mut().write(ADDRESS, &[byte]).unwrap();
            } else {
                journal.add_checkpoint(&hart);
            }
        }
        for (wanted, reached, value) in [(11, 10, 3), (7, 0, 1)] {
            journal.rewind(&mut hart, wanted).unwrap();
            let mut byte = [0];
            hart.memory_mut().read(ADDRESS, &mut byte).unwrap();
            assert_eq!(hart.instructions(), reached);
            assert_eq!(byte, [value]);
        }
    }
}
