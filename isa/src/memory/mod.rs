//! Sparse guest memory, with a software TLB in front.
//!
//! All pages live in one arena: a page of zeros that stands for every untouched page, then the
//! scratchpad, the accumulator and the accelerator's state in one piece each, then the other
//! pages in the order in which they were first written.
//! A *frame* is the offset in the arena at which a page's bytes start.

mod areas;
mod file_pages;
mod mapping;
mod tlb;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};
use tickscope_traces::{Layout, Location, text};

use self::areas::Areas;
pub(crate) use self::areas::{Area, Backing, Protection};
pub(crate) use self::file_pages::FileId;
use self::file_pages::FilePages;
use self::tlb::Tlb;
use crate::table::is_compressed;

/// The unit in which memory is mapped and allocated.
pub const PAGE_BYTES: u64 = 4096;
const PAGE: usize = PAGE_BYTES as usize;
/// The frame of every page that has never been written.
const ZERO_FRAME: usize = 0;

/// Why memory could not be accessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MemoryError {
    /// This address is not mapped, or not for this use.
    #[error("address {0:#x} is not mapped")]
    Denied(u64),
    /// The guest has touched as many bytes as it may.
    #[error("out of memory: the program needs more than {} (the key guest.memory_limit sets it)", text::size(*.0))]
    Exhausted(u64),
}

/// The bytes of HTIF's `tohost`, whose stores must be noticed.
#[derive(Debug, Default)]
pub(crate) struct Doorbell {
    pub range: Range<u64>,
    /// One bit for each byte stored since the host last looked.
    pub rung: u8,
    /// The instruction count at which the host looks, even if some bytes are still to come.
    pub deadline: Option<u64>,
}

/// The bytes inside the accelerator.
pub(crate) struct PrivateMemories<'a> {
    pub scratchpad: &'a mut [u8],
    pub accumulator: &'a mut [u8],
    pub state: &'a mut [u8],
}

/// A hart's address space.
pub struct Memory {
    readable: Tlb,
    writable: Tlb,
    arena: Vec<u8>,
    /// By page number, but for the pages of `windows`.
    frames: FxHashMap<u64, usize>,
    free_frames: Vec<usize>,
    file_pages: FilePages,
    areas: Areas,
    layout: Layout,
    /// The addresses of the parts of [`PrivateMemories`], in whole pages.
    windows: [Range<u64>; 3],
    /// The most bytes that `frames` may hold.
    limit: u64,
    /// The addresses of the pages that fault although they are mapped.
    absent: Vec<u64>,
    /// The pages that instructions were fetched from since `code_version` last changed.
    code_pages: FxHashSet<u64>,
    code_version: u64,
    pub(crate) doorbell: Doorbell,
}

impl Memory {
    /// No address from here on is ever mapped.
    pub(crate) const END: u64 = Location::OFFSET_LIMIT;

    pub(crate) fn new(layout: Layout, limit: u64) -> Self {
        let state_bytes = if layout.accumulator_bytes > 0 { Layout::STATE_BYTES } else { 0 };
        let windows = [
            (Layout::SCRATCHPAD_BASE, layout.scratchpad_bytes),
            (Layout::ACCUMULATOR_BASE, layout.accumulator_bytes),
            (Layout::STATE_BASE, state_bytes),
        ]
        .map(|(base, bytes)| base..base + bytes.next_multiple_of(PAGE_BYTES));
        let mut memory = Self {
            readable: Tlb::EMPTY,
            writable: Tlb::EMPTY,
            arena: vec![0; PAGE + windows.iter().map(length).sum::<usize>()],
            frames: FxHashMap::default(),
            free_frames: Vec::new(),
            file_pages: FilePages::default(),
            areas: Areas::default(),
            layout,
            windows: windows.clone(),
            limit,
            absent: Vec::new(),
            code_pages: FxHashSet::default(),
            code_version: 0,
            doorbell: Doorbell::default(),
        };
        memory.flush_code();
        for (_, range) in layout.regions() {
            memory.map_gaps(range, Protection::ALL);
        }
        // A debugger reads with the guest's rights, but writes without them.
        for range in windows {
            memory.map_gaps(range, Protection::READ);
        }
        memory
    }

    /// Fills `buffer` from `address` on.
    #[inline]
    pub fn read(&mut self, address: u64, buffer: &mut [u8]) -> Result<(), MemoryError> {
        for (address, part) in pieces(address, buffer.len()) {
            let place = self.place_to_read(address)?;
            buffer[part.clone()].copy_from_slice(&self.arena[place..place + part.len()]);
        }
        Ok(())
    }

    /// Writes `data` as a loader or a debugger would: to any mapped page, and in sight of instruction fetch.
    pub fn write(&mut self, address: u64, data: &[u8]) -> Result<(), MemoryError> {
        self.check(address..address.saturating_add(data.len() as u64), Protection::NONE)?;
        for (address, part) in pieces(address, data.len()) {
            let place = self.own_frame(address / PAGE_BYTES)? + address as usize % PAGE;
            let bytes = &mut self.arena[place..place + part.len()];
            if *bytes != data[part.clone()] {
                bytes.copy_from_slice(&data[part]);
                if self.code_pages.contains(&(address / PAGE_BYTES)) {
                    self.flush_code();
                }
            }
        }
        Ok(())
    }

    /// Makes the pages at these addresses, and no others, fault although they are mapped.
    pub fn set_absent(&mut self, pages: &[u64]) {
        if self.absent != pages {
            self.absent = pages.to_vec();
            self.flush_tlb();
        }
    }

    /// Changes whenever instructions that were decoded earlier may have changed.
    #[inline]
    pub fn code_version(&self) -> u64 {
        self.code_version
    }

    /// The value at `address`, if the TLB has its page.
    #[inline(always)]
    pub(crate) fn cached<const N: usize>(&self, address: u64) -> Option<&[u8; N]> {
        let place = self.readable.find(address, N)?;
        self.arena.get(place..place.wrapping_add(N))?.try_into().ok()
    }

    /// The same, to write.
    #[inline(always)]
    pub(crate) fn cached_mut<const N: usize>(&mut self, address: u64) -> Option<&mut [u8; N]> {
        let place = self.writable.find(address, N)?;
        self.arena.get_mut(place..place.wrapping_add(N))?.try_into().ok()
    }

    /// The `bytes` at `address`, if they lie in one page and the TLB has it for that use.
    #[inline(always)]
    pub(crate) fn cached_run(&mut self, address: u64, bytes: usize, to_write: bool) -> Option<&mut [u8]> {
        let tlb = if to_write { &self.writable } else { &self.readable };
        let place = tlb.find(address, bytes)?;
        self.arena.get_mut(place..place.wrapping_add(bytes))
    }

    /// Writes `data` as an instruction would. A fault leaves the pages before it written.
    #[inline]
    pub(crate) fn store(&mut self, address: u64, data: &[u8]) -> Result<(), MemoryError> {
        for (address, part) in pieces(address, data.len()) {
            let place = self.place_to_write(address, part.len())?;
            self.arena[place..place + part.len()].copy_from_slice(&data[part]);
        }
        Ok(())
    }

    /// Copies between ranges that do not overlap.
    pub(crate) fn copy(&mut self, from: u64, to: u64, bytes: u64) -> Result<(), MemoryError> {
        for (to, part) in pieces(to, bytes as usize) {
            let target = self.place_to_write(to, part.len())?;
            for (from, piece) in pieces(from + part.start as u64, part.len()) {
                let source = self.place_to_read(from)?;
                self.arena.copy_within(source..source + piece.len(), target + piece.start);
            }
        }
        Ok(())
    }

    pub(crate) fn scratchpad(&mut self) -> &mut [u8] {
        &mut self.arena[PAGE..][..self.layout.scratchpad_bytes as usize]
    }

    #[inline(always)]
    pub(crate) fn private(&mut self) -> PrivateMemories<'_> {
        let [scratchpad, accumulator, state] = &self.windows;
        let (scratchpad, rest) = self.arena[PAGE..].split_at_mut(length(scratchpad));
        let (accumulator, rest) = rest.split_at_mut(length(accumulator));
        PrivateMemories { scratchpad, accumulator, state: &mut rest[..length(state)] }
    }

    /// The first address in `range` that is inside the accelerator.
    pub(crate) fn first_private(&self, range: Range<u64>) -> Option<u64> {
        for window in &self.windows {
            let first = window.start.max(range.start);
            if first < window.end.min(range.end) {
                return Some(first);
            }
        }
        None
    }

    /// The bits of the instruction at `pc`: 16 if it is compressed, else 32.
    pub(crate) fn fetch(&mut self, pc: u64) -> Result<u32, MemoryError> {
        let low = self.fetch_parcel(pc)?;
        if is_compressed(low) {
            return Ok(low);
        }
        let high = self.fetch_parcel(pc.wrapping_add(2))?;
        Ok(low | (high << 16))
    }

    /// Sixteen bits of code.
    #[inline]
    fn fetch_parcel(&mut self, address: u64) -> Result<u32, MemoryError> {
        let page = address / PAGE_BYTES;
        if !self.code_pages.contains(&page) {
            self.check(address..address.saturating_add(1), Protection::EXECUTE)?;
            self.code_pages.insert(page);
        }
        let place = self.frame(page)? + (address & !1) as usize % PAGE;
        Ok(u32::from(u16::from_le_bytes([self.arena[place], self.arena[place + 1]])))
    }

    /// Makes interpreters decode again.
    pub(crate) fn flush_code(&mut self) {
        // Versions are unique across memories, so that an interpreter also notices a change of hart.
        static VERSIONS: AtomicU64 = AtomicU64::new(1);
        self.code_version = VERSIONS.fetch_add(1, Ordering::Relaxed);
        self.code_pages.clear();
    }

    /// Fails with the first address in `range` that is absent or lacks a right in `needed`.
    pub(crate) fn check(&self, range: Range<u64>, needed: Protection) -> Result<(), MemoryError> {
        if range.start >= Self::END {
            return Err(MemoryError::Denied(range.start));
        }
        let overlaps = |&&page: &&u64| page < range.end && range.start < page.saturating_add(PAGE_BYTES);
        let absent = self.absent.iter().filter(overlaps).map(|&page| page.max(range.start));
        match absent.chain(self.areas.first_denied(range.clone(), needed)).min() {
            Some(address) => Err(MemoryError::Denied(address)),
            None => Ok(()),
        }
    }

    pub(crate) fn limit(&self) -> u64 {
        self.limit
    }

    pub(crate) fn resident_bytes(&self) -> u64 {
        self.frames.len() as u64 * PAGE_BYTES
    }

    fn flush_tlb(&mut self) {
        self.readable = Tlb::EMPTY;
        self.writable = Tlb::EMPTY;
    }

    #[inline(always)]
    fn place_to_read(&mut self, address: u64) -> Result<usize, MemoryError> {
        self.readable.find(address, 1).map_or_else(|| self.read_miss(address), Ok)
    }

    #[inline(always)]
    fn place_to_write(&mut self, address: u64, bytes: usize) -> Result<usize, MemoryError> {
        self.writable.find(address, 1).map_or_else(|| self.write_miss(address, bytes), Ok)
    }

    /// Enters the page in the TLB, and returns the address's place in the arena.
    #[cold]
    fn read_miss(&mut self, address: u64) -> Result<usize, MemoryError> {
        self.check(address..address.saturating_add(1), Protection::READ)?;
        let frame = self.frame(address / PAGE_BYTES)?;
        self.readable.insert(address / PAGE_BYTES, frame);
        Ok(frame + address as usize % PAGE)
    }

    /// The same for a store of `bytes`, which may ring the doorbell.
    #[cold]
    fn write_miss(&mut self, address: u64, bytes: usize) -> Result<usize, MemoryError> {
        self.check(address..address.saturating_add(1), Protection::WRITE)?;
        let page = address / PAGE_BYTES;
        let frame = self.own_frame(page)?;
        let Doorbell { range, rung, .. } = &mut self.doorbell;
        if (range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES)).contains(&page) {
            // The doorbell's page stays out of the TLB, so that every store to it comes this way.
            for byte in address.max(range.start)..range.end.min(address + bytes as u64) {
                *rung |= 1 << ((byte - range.start) % 8);
            }
        } else {
            self.writable.insert(page, frame);
        }
        Ok(frame + address as usize % PAGE)
    }

    fn resident_frame(&self, page: u64) -> Option<usize> {
        let address = page * PAGE_BYTES;
        let mut frame = PAGE;
        for window in &self.windows {
            if window.contains(&address) {
                return Some(frame + (address - window.start) as usize);
            }
            frame += length(window);
        }
        self.frames.get(&page).copied()
    }

    /// A frame that holds the page's bytes.
    fn frame(&mut self, page: u64) -> Result<usize, MemoryError> {
        if let Some(frame) = self.resident_frame(page) {
            return Ok(frame);
        }
        match self.areas.at(page * PAGE_BYTES).and_then(|area| area.backing.clone()) {
            Some(backing) => self.load_file_page(page, &backing),
            None => Ok(ZERO_FRAME),
        }
    }

    /// A frame to which the page's bytes may be written.
    fn own_frame(&mut self, page: u64) -> Result<usize, MemoryError> {
        match self.frame(page)? {
            ZERO_FRAME => {
                let frame = self.new_frame()?;
                self.set_frame(page, frame);
                Ok(frame)
            }
            frame if self.file_pages.is_empty() => Ok(frame),
            frame => self.frame_to_write(page, frame),
        }
    }

    /// A frame of zeros that no page has.
    fn new_frame(&mut self) -> Result<usize, MemoryError> {
        let used = self.resident_bytes();
        if used >= self.limit || (self.free_frames.is_empty() && self.arena.try_reserve(PAGE).is_err()) {
            return Err(MemoryError::Exhausted(used));
        }
        if let Some(frame) = self.free_frames.pop() {
            self.arena[frame..frame + PAGE].fill(0);
            return Ok(frame);
        }
        self.arena.resize(self.arena.len() + PAGE, 0);
        Ok(self.arena.len() - PAGE)
    }

    fn set_frame(&mut self, page: u64, frame: usize) {
        self.frames.insert(page, frame);
        if self.readable.find(page * PAGE_BYTES, 1).is_some() {
            self.readable.insert(page, frame);
        }
    }
}

#[inline(always)]
fn length(range: &Range<u64>) -> usize {
    (range.end - range.start) as usize
}

/// Splits `bytes` bytes at page boundaries into each piece's address and its place among the bytes.
#[inline(always)]
fn pieces(address: u64, bytes: usize) -> impl Iterator<Item = (u64, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let address = address.wrapping_add(done as u64);
        let part = done..bytes.min(done + PAGE - address as usize % PAGE);
        done = part.end;
        (!part.is_empty()).then_some((address, part))
    })
}
