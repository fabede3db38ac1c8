//! `brk`, `mmap` and their kin.

use std::ops::Range;

use tickscope_traces::Layout;

use super::errno::{CallResult, Errno, only_flags};
use super::startup::{STACK_BYTES, STACK_TOP};
use crate::host::Guest;
use crate::memory::{Area, Backing, Protection};
use crate::{Memory, PAGE_BYTES, Program};

/// Above the largest far memory, and below the stack.
const ARENA: Range<u64> = 0x4000_0000_0000..STACK_TOP - 2 * STACK_BYTES;
const MAX_AREAS: usize = 65_530;

// The flags of `mmap`.
const SHARING: u64 = 0xf;
const SHARED: u64 = 0x1;
const PRIVATE: u64 = 0x2;
const SHARED_VALIDATE: u64 = 0x3;
const FIXED: u64 = 0x10;
const ANONYMOUS: u64 = 0x20;
const NO_RESERVE: u64 = 0x4000;
const FIXED_NO_REPLACE: u64 = 0x10_0000;
/// `MAP_DENYWRITE`, `MAP_EXECUTABLE`, `MAP_LOCKED`, `MAP_POPULATE`, `MAP_NONBLOCK` and `MAP_STACK`
/// change no result.
const HINTS: u64 = 0x800 | 0x1000 | 0x2000 | 0x8000 | 0x1_0000 | 0x2_0000;
// The flags of `mremap`.
const MAY_MOVE: u64 = 1;
const MOVE_TO: u64 = 2;

/// Where a process's heap is, and where its next mapping goes.
pub(super) struct Mappings {
    heap: Range<u64>,
    /// Where the search for free addresses starts.
    next: u64,
}

impl Mappings {
    pub fn new(program: &Program) -> Self {
        let end = program.loaded().map(|range| range.end).filter(|&end| end <= Layout::SCRATCHPAD_BASE).max();
        let start = end.unwrap_or(PAGE_BYTES).next_multiple_of(PAGE_BYTES);
        Self { heap: start..start, next: ARENA.start }
    }

    /// Returns the break, which is the old one if the new one cannot be had.
    pub fn set_break(&mut self, guest: &mut Guest<'_>, wanted: u64) -> u64 {
        if !(self.heap.start..=Layout::SCRATCHPAD_BASE).contains(&wanted) {
            return self.heap.end;
        }
        let old = self.heap.end.next_multiple_of(PAGE_BYTES);
        let new = wanted.next_multiple_of(PAGE_BYTES);
        if new < old {
            guest.unmap(new..old);
        } else if guest.is_free(old..new) && guest.can_afford(new - old) {
            guest.map(Area::anonymous(old..new, Protection::READ_WRITE));
        } else {
            return self.heap.end;
        }
        self.heap.end = wanted;
        wanted
    }

    /// `mmap`. It calls `file` with whether writes must reach the file, and gets the file, or `None` for
    /// one that is all zeros.
    pub fn map(
        &mut self,
        guest: &mut Guest<'_>,
        [address, bytes, rights, flags, offset]: [u64; 5],
        file: impl FnOnce(bool) -> CallResult<Option<Backing>>,
    ) -> CallResult {
        if bytes == 0 || !offset.is_multiple_of(PAGE_BYTES) {
            return Err(Errno::INVAL);
        }
        only_flags(flags, SHARING | FIXED | ANONYMOUS | NO_RESERVE | FIXED_NO_REPLACE | HINTS)?;
        let is_shared = match flags & SHARING {
            SHARED | SHARED_VALIDATE => true,
            PRIVATE => false,
            _ => return Err(Errno::INVAL),
        };
        let bytes = whole_pages(bytes)?;
        let protection = protection(rights)?;
        let writes = is_shared && protection.allows(Protection::WRITE);
        let file = if flags & ANONYMOUS == 0 { file(writes)? } else { None };
        if file.is_some() && offset > i64::MAX as u64 - bytes {
            return Err(Errno::OVERFLOW);
        }
        let reserves = file.is_none() && protection.allows(Protection::WRITE) && flags & NO_RESERVE == 0;
        if !guest.can_afford(if reserves { bytes } else { 0 }) {
            return Err(Errno::NOMEM);
        }
        let range = match pages(address, bytes) {
            Ok(range) if address != 0 && guest.is_free(range.clone()) => range,
            Ok(_) if flags & FIXED_NO_REPLACE != 0 => return Err(Errno::EXIST),
            range if flags & (FIXED | FIXED_NO_REPLACE) != 0 => range?,
            _ => self.find_free(guest, bytes)?,
        };
        if guest.touches_the_chip(&range) {
            // Those memories are always there: a program may ask for them, but put no file in them.
            let all_there = guest.hart.memory.check(range.clone(), Protection::ALL).is_ok();
            return if file.is_none() && all_there { Ok(range.start) } else { Err(Errno::INVAL) };
        }
        let backing = file.map(|file| Backing { shift: offset.wrapping_sub(range.start), ..file });
        guest.map(Area { range: range.clone(), protection, backing, is_shared });
        Ok(range.start)
    }

    pub fn unmap(&mut self, guest: &mut Guest<'_>, address: u64, bytes: u64) -> CallResult {
        let range = pages(address, bytes)?;
        if !guest.touches_the_chip(&range) {
            guest.unmap(range);
        }
        Ok(0)
    }

    /// `mremap`. It keeps as many of the old pages as fit, in place if it can, and adds pages like the last.
    pub fn remap(
        &mut self,
        guest: &mut Guest<'_>,
        [address, old_bytes, new_bytes, flags, target]: [u64; 5],
    ) -> CallResult {
        only_flags(flags, MAY_MOVE | MOVE_TO)?;
        if flags & (MAY_MOVE | MOVE_TO) == MOVE_TO {
            return Err(Errno::INVAL);
        }
        let old = pages(address, old_bytes)?;
        let new_bytes = whole_pages(new_bytes)?;
        if old.is_empty() || new_bytes == 0 || guest.touches_the_chip(&old) {
            return Err(Errno::INVAL);
        }
        guest.hart.memory.check(old.clone(), Protection::NONE)?;
        let kept = old.start..old.end.min(old.start + new_bytes);
        let added = new_bytes - (kept.end - kept.start);
        let last = guest.hart.memory.areas_in(kept.end - 1..kept.end).next().cloned().ok_or(Errno::FAULT)?;
        if !guest.can_afford(if last.backing.is_none() { added } else { 0 }) {
            return Err(Errno::NOMEM);
        }
        let new = if flags & MOVE_TO != 0 {
            let new = pages(target, new_bytes)?;
            if (new.start < old.end && old.start < new.end) || guest.touches_the_chip(&new) {
                return Err(Errno::INVAL);
            }
            guest.unmap(new.clone());
            new
        } else if guest.is_free(kept.end..kept.end + added) {
            old.start..old.start + new_bytes
        } else if flags & MAY_MOVE != 0 {
            self.find_free(guest, new_bytes)?
        } else {
            return Err(Errno::NOMEM);
        };
        guest.unmap(kept.end..old.end);
        let distance = new.start.wrapping_sub(old.start);
        if distance != 0 {
            guest.hart.memory.relocate(kept.clone(), new.start);
            guest.changed.extend([kept, new.clone()]);
        }
        let backing =
            last.backing.map(|backing| Backing { shift: backing.shift.wrapping_sub(distance), ..backing });
        guest.map(Area { range: new.end - added..new.end, backing, ..last });
        Ok(new.start)
    }

    /// Fresh addresses come first, so that a use after `munmap` faults.
    fn find_free(&mut self, guest: &Guest<'_>, bytes: u64) -> CallResult<Range<u64>> {
        let first_fit = |mut start: u64| {
            for area in guest.hart.memory.areas_in(start..ARENA.end) {
                if area.range.start >= start + bytes {
                    break;
                }
                start = area.range.end;
            }
            (start + bytes <= ARENA.end).then_some(start..start + bytes)
        };
        let range = first_fit(self.next).or_else(|| first_fit(ARENA.start)).ok_or(Errno::NOMEM)?;
        self.next = range.end;
        Ok(range)
    }
}

/// `mprotect`.
pub(super) fn protect(guest: &mut Guest<'_>, address: u64, bytes: u64, rights: u64) -> CallResult {
    let protection = protection(rights)?;
    let range = mapped_pages(guest, address, bytes)?;
    if !guest.can_afford(0) {
        return Err(Errno::NOMEM);
    }
    let is_read_only =
        |area: &Area| area.is_shared && area.backing.as_ref().is_some_and(|file| !file.is_writable);
    if protection.allows(Protection::WRITE) && guest.hart.memory.areas_in(range.clone()).any(is_read_only) {
        return Err(Errno::ACCES);
    }
    if !guest.touches_the_chip(&range) {
        guest.hart.memory.protect(range.clone(), protection);
        guest.changed.push(range);
    }
    Ok(0)
}

/// `madvise`.
pub(super) fn advise(guest: &mut Guest<'_>, address: u64, bytes: u64, advice: u64) -> CallResult {
    const DONT_NEED: u32 = 4;
    let range = mapped_pages(guest, address, bytes)?;
    match advice as u32 {
        DONT_NEED if guest.touches_the_chip(&range) => {}
        DONT_NEED => {
            // A shared page keeps its bytes.
            let private = guest.hart.memory.areas_in(range.clone()).filter(|area| !area.is_shared);
            let parts: Vec<_> = private
                .map(|area| area.range.start.max(range.start)..area.range.end.min(range.end))
                .collect();
            for part in parts {
                guest.hart.memory.discard(part.clone());
                guest.changed.push(part);
            }
        }
        // The other `MADV_` values that Linux has for programs concern only speed, child processes and
        // core dumps. 9, `MADV_REMOVE`, would change a file.
        0..=3 | 8 | 10..=23 | 25 => {}
        _ => return Err(Errno::UNSUPPORTED),
    }
    Ok(0)
}

/// `msync`.
pub(super) fn sync(guest: &mut Guest<'_>, address: u64, bytes: u64, flags: u64) -> CallResult {
    const LATER: u64 = 1;
    const INVALIDATE: u64 = 2;
    const NOW: u64 = 4;
    if only_flags(flags, LATER | INVALIDATE | NOW)? & (LATER | NOW) == LATER | NOW {
        return Err(Errno::INVAL);
    }
    let range = mapped_pages(guest, address, bytes)?;
    guest.hart.memory.write_back(range.clone());
    if flags & NOW != 0 {
        let shared = guest.hart.memory.areas_in(range).filter(|area| area.is_shared);
        for backing in shared.filter_map(|area| area.backing.as_ref()) {
            backing.file.sync_data()?;
        }
    }
    Ok(0)
}

fn protection(rights: u64) -> CallResult<Protection> {
    let protection = Protection(only_flags(rights, Protection::ALL.0.into())? as u8);
    // RISC-V has no page that can be written but not read.
    Ok(if protection.allows(Protection::WRITE) { protection.with(Protection::READ) } else { protection })
}

fn mapped_pages(guest: &Guest<'_>, address: u64, bytes: u64) -> CallResult<Range<u64>> {
    let range = pages(address, bytes)?;
    guest.hart.memory.check(range.clone(), Protection::NONE).map_err(|_| Errno::NOMEM)?;
    Ok(range)
}

/// The addresses of the pages that hold `bytes` from `address` on, which must start a page.
fn pages(address: u64, bytes: u64) -> CallResult<Range<u64>> {
    match address.checked_add(bytes) {
        Some(end) if end <= Memory::END && address.is_multiple_of(PAGE_BYTES) => {
            Ok(address..end.next_multiple_of(PAGE_BYTES))
        }
        _ => Err(Errno::INVAL),
    }
}

/// A new mapping's length, rounded up to whole pages.
fn whole_pages(bytes: u64) -> CallResult {
    if bytes <= Memory::END { Ok(bytes.next_multiple_of(PAGE_BYTES)) } else { Err(Errno::NOMEM) }
}

impl Guest<'_> {
    fn map(&mut self, area: Area) {
        self.changed.push(area.range.clone());
        self.hart.memory.map(area);
    }

    fn unmap(&mut self, range: Range<u64>) {
        self.changed.push(range.clone());
        self.hart.memory.unmap(range);
    }

    fn is_free(&self, range: Range<u64>) -> bool {
        range.is_empty() || (range.end <= Memory::END && self.hart.memory.areas_in(range).next().is_none())
    }

    /// Whether `range` overlaps one of the chip's own memories, which no call may change.
    fn touches_the_chip(&self, range: &Range<u64>) -> bool {
        let regions = self.hart.config.layout.regions();
        let overlaps = regions.iter().any(|(_, region)| region.start < range.end && range.start < region.end);
        overlaps || self.hart.memory.first_private(range.clone()).is_some()
    }

    /// Whether the guest may have one more mapping, and could touch `bytes` more.
    fn can_afford(&self, bytes: u64) -> bool {
        let memory = &self.hart.memory;
        memory.area_count() < MAX_AREAS && memory.resident_bytes().saturating_add(bytes) <= memory.limit()
    }
}
