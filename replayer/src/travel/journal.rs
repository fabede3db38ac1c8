//! Which bytes are known, and checkpoints that can undo every change to them.
//!
//! A checkpoint keeps what each line of memory held before its first change since. So it costs what
//! was written after it, whatever the size of memory.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_isa::{Hart, Memory, MemoryError, PAGE_BYTES, Snapshot};
use tickscope_traces::RegisterSet;

/// As many bytes as a word has bits, and a page has as many lines.
const LINE: u64 = 64;
const LINES: usize = (PAGE_BYTES / LINE) as usize;
static ZEROS: [u8; PAGE_BYTES as usize] = [0; _];

struct Page {
    /// A bit for each byte.
    known: [u64; LINES],
    /// A bit for each line that the newest checkpoint has, if `epoch` is the journal's.
    saved: u64,
    epoch: u64,
}

/// Adjacent lines of one page.
struct SavedLines {
    address: u64,
    count: u8,
    /// Their bytes are then left out, which makes the first write to a buffer cheap.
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
    epoch: u64,
    bytes: usize,
    /// Beyond this many bytes, the oldest checkpoints go.
    budget: usize,
}

/// Splits `range` at multiples of `unit`.
#[inline]
fn split(range: Range<u64>, unit: u64) -> impl Iterator<Item = Range<u64>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let part = start..range.end.min((start | (unit - 1)).saturating_add(1));
        start = part.end;
        (!part.is_empty()).then_some(part)
    })
}

/// From 1 to 64 ones, the lowest at `first` modulo 64.
#[inline]
fn ones(first: u64, count: u64) -> u64 {
    (u64::MAX >> (64 - count)) << (first % 64)
}

#[inline]
fn line_in_page(address: u64) -> usize {
    (address / LINE) as usize % LINES
}

#[inline]
fn page_at(pages: &mut FxHashMap<u64, Box<Page>>, address: u64) -> &mut Page {
    pages.entry(address / PAGE_BYTES).or_insert_with(|| Box::new(Page { known: [0; _], saved: 0, epoch: 0 }))
}

impl Journal {
    pub fn new(budget: usize) -> Self {
        let (known_registers, pages, checkpoints) = Default::default();
        Self { known_registers, pages, checkpoints, epoch: 0, bytes: 0, budget }
    }

    /// Forgets everything.
    pub fn clear(&mut self) {
        *self = Self::new(self.budget);
    }

    pub fn is_known(&self, address: u64) -> bool {
        let page = self.pages.get(&(address / PAGE_BYTES));
        page.is_some_and(|page| page.known[line_in_page(address)] & ones(address, 1) != 0)
    }

    /// Must precede any change to the bytes in `range`, or to whether they are known.
    #[inline]
    pub fn save(&mut self, memory: &mut Memory, range: Range<u64>) {
        for part in split(range, PAGE_BYTES) {
            let page = page_at(&mut self.pages, part.start);
            if page.epoch != self.epoch {
                (page.epoch, page.saved) = (self.epoch, 0);
            }
            let (first, last) = (part.start / LINE, (part.end - 1) / LINE);
            let lines = ones(first, last - first + 1);
            if page.saved & lines != lines {
                page.saved |= lines;
                self.save_lines(memory, first * LINE, (last - first + 1) as usize);
            }
        }
    }

    #[inline(never)]
    fn save_lines(&mut self, memory: &mut Memory, address: u64, count: usize) {
        let Some(newest) = self.checkpoints.back_mut() else { return };
        let (before, start) = (newest.bytes(), newest.data.len());
        let zeros = &ZEROS[..count * LINE as usize];
        newest.data.extend_from_slice(zeros);
        // What cannot be read cannot be written either.
        if memory.read(address, &mut newest.data[start..]).is_err() {
            return newest.data.truncate(start);
        }
        let were_zero = newest.data[start..] == *zeros;
        if were_zero {
            newest.data.truncate(start);
        }
        newest.known.extend(&page_at(&mut self.pages, address).known[line_in_page(address)..][..count]);
        newest.lines.push(SavedLines { address, count: count as u8, were_zero });
        self.bytes += newest.bytes() - before;
        self.keep_budget();
    }

    #[inline]
    pub fn learn(&mut self, range: Range<u64>) {
        for part in split(range, PAGE_BYTES) {
            let page = page_at(&mut self.pages, part.start);
            for piece in split(part, LINE) {
                page.known[line_in_page(piece.start)] |= ones(piece.start, piece.end - piece.start);
            }
        }
    }

    pub fn forget(&mut self, memory: &mut Memory, range: Range<u64>) {
        for part in split(range, PAGE_BYTES) {
            if self.pages.contains_key(&(part.start / PAGE_BYTES)) {
                self.save(memory, part.clone());
                let page = page_at(&mut self.pages, part.start);
                for piece in split(part, LINE) {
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
        let (position, registers) = (hart.instructions(), hart.snapshot());
        let (known_registers, (lines, known, data)) = (self.known_registers, Default::default());
        let checkpoint = Checkpoint { position, registers, known_registers, lines, known, data };
        self.bytes += checkpoint.bytes();
        self.checkpoints.push_back(checkpoint);
        self.epoch += 1;
        self.keep_budget();
    }

    /// Whether it has a checkpoint at or before `position`.
    pub fn reaches(&self, position: u64) -> bool {
        self.checkpoints.front().is_some_and(|oldest| oldest.position <= position)
    }

    /// Takes `hart` back to the last checkpoint at or before a `position` that it [reaches](Self::reaches).
    pub fn rewind(&mut self, hart: &mut Hart, position: u64) -> Result<(), MemoryError> {
        while let Some(checkpoint) = self.checkpoints.pop_back() {
            self.bytes -= checkpoint.bytes();
            let (mut known, mut data) = (checkpoint.known.as_slice(), checkpoint.data.as_slice());
            // Newest first, since a line may have been saved again with its neighbours.
            for &SavedLines { address, count, were_zero } in checkpoint.lines.iter().rev() {
                let (count, bits) = (usize::from(count), known.len() - usize::from(count));
                let page = page_at(&mut self.pages, address);
                page.known[line_in_page(address)..][..count].copy_from_slice(&known[bits..]);
                known = &known[..bits];
                let mut values = &ZEROS[..count * LINE as usize];
                if !were_zero {
                    (data, values) = data.split_at(data.len() - values.len());
                }
                hart.memory_mut().write(address, values)?;
            }
            if checkpoint.position <= position {
                hart.restore(&checkpoint.registers);
                self.known_registers = checkpoint.known_registers;
                self.add_checkpoint(hart);
                break;
            }
        }
        Ok(())
    }

    fn keep_budget(&mut self) {
        while self.bytes > self.budget
            && let Some(oldest) = self.checkpoints.pop_front()
        {
            self.bytes -= oldest.bytes();
        }
    }
}
