//! A hierarchy of CPU caches: LRU, write-back, write-allocate and non-inclusive.
//!
//! A program's accesses go in, and the requests that reach memory come out. Dependencies are carried over: if an
//! access depends on an earlier one, its request depends on the request that the earlier one had to wait for.

mod level;
#[cfg(test)]
mod tests;

use tickscope_traces::accesses::MemoryAccess;

use self::level::Level;
use super::{Kind, LINE_BYTES, Request};

/// A dependency that reaches further back than this many accesses is dropped.
const REMEMBERED_ACCESSES: usize = 4096;
/// Requests have serial numbers from 1 on, and this stands for none.
const NO_REQUEST: u64 = 0;

/// Turns a program's accesses into the requests that leave its caches.
#[derive(Clone)]
pub struct CpuCaches {
    /// The nearest level comes first.
    levels: Vec<Level>,
    /// One for each address space.
    histories: Vec<History>,
    /// How many requests have come out.
    requests: u64,
    lines_seen: u64,
}

impl CpuCaches {
    /// Empty caches with the (bytes, ways) of each level, nearest first. A level of no bytes is absent.
    ///
    /// Any other has at least one set, and from 1 to 65,536 ways.
    pub fn new(levels: &[(u64, u64)]) -> Self {
        let present = levels.iter().filter(|(bytes, _)| *bytes > 0);
        let levels = present.map(|&(bytes, ways)| Level::new(bytes, ways)).collect();
        Self { levels, histories: Vec::new(), requests: 0, lines_seen: 0 }
    }

    /// Appends the requests that `access` causes, each demand before the write-backs that it forces.
    ///
    /// `space` is below [`Request::SPACES`].
    #[inline]
    pub fn filter(&mut self, space: usize, access: &MemoryAccess, out: &mut Vec<Request>) {
        if space >= self.histories.len() {
            self.add_spaces_up_to(space);
        }
        let cause = self.histories[space].awaited_by(access.after);
        // An access that hits passes its own dependency on to those that depend on it.
        let mut awaited = cause;
        let last_byte = access.address.saturating_add(u64::from(access.bytes.saturating_sub(1)));
        for line in access.address / LINE_BYTES..last_byte / LINE_BYTES + 1 {
            let line = line | (space as u64) << Request::SPACE_SHIFT;
            self.lines_seen += 1;
            let is_hit = self.levels.first_mut().is_some_and(|first| first.hit(line, access.is_write));
            if !is_hit && let Some(demand) = self.miss_first_level(line, access, cause, out) {
                awaited = demand;
            }
        }
        self.histories[space].push(awaited);
    }

    /// How many line accesses went in.
    pub fn lines_seen(&self) -> u64 {
        self.lines_seen
    }

    #[cold]
    fn add_spaces_up_to(&mut self, space: usize) {
        assert!(space < Request::SPACES, "address space {space} is not below {}", Request::SPACES);
        self.histories.resize_with(space + 1, History::new);
    }

    /// Brings `line` in from the first level that has it, for an access that depends on the request `cause`.
    ///
    /// If no level has it, this returns the serial of the request that fetches it.
    fn miss_first_level(
        &mut self,
        line: u64,
        access: &MemoryAccess,
        cause: u64,
        out: &mut Vec<Request>,
    ) -> Option<u64> {
        let start = out.len();
        let depth = self.levels.len();
        let levels_missed = (1..depth).find(|&level| self.levels[level].hit(line, false)).unwrap_or(depth);
        let mut demand = None;
        if levels_missed == depth {
            let serial = self.requests + 1;
            demand = Some(serial);
            let kind = match (access.is_write, depth) {
                (false, _) => Kind::Read,
                (true, 0) => Kind::Write,
                (true, _) => Kind::Own,
            };
            let after = if cause == NO_REQUEST { 0 } else { u16::try_from(serial - cause).unwrap_or(0) };
            let MemoryAccess { pc, object, tenant, .. } = *access;
            out.push(Request { line, pc, object, after, tenant, kind });
        }
        // The line travels inward, so the farthest level makes room first.
        for level in (0..levels_missed).rev() {
            let is_dirty = level == 0 && access.is_write;
            if let Some(victim) = self.levels[level].fill(line, is_dirty)
                && let Some(leaving) = self.write_back(level + 1, victim)
            {
                out.push(Request::new(leaving, Kind::WriteBack));
            }
        }
        self.requests += (out.len() - start) as u64;
        demand
    }

    /// Writes a dirty line into a level. Returns the dirty line that this pushes out of the last one.
    fn write_back(&mut self, level: usize, mut line: u64) -> Option<u64> {
        for level in &mut self.levels[level..] {
            if level.hit(line, true) {
                return None;
            }
            line = level.fill(line, true)?;
        }
        Some(line)
    }
}

/// A ring that holds, for each recent access, the serial of the request that its result waits for.
#[derive(Clone)]
struct History {
    awaited: Box<[u64; REMEMBERED_ACCESSES]>,
    next: usize,
}

impl History {
    fn new() -> Self {
        Self { awaited: Box::new([NO_REQUEST; REMEMBERED_ACCESSES]), next: 0 }
    }

    #[inline]
    fn awaited_by(&self, accesses_back: u16) -> u64 {
        match usize::from(accesses_back) {
            back @ 1..=REMEMBERED_ACCESSES => {
                self.awaited[self.next.wrapping_sub(back) % REMEMBERED_ACCESSES]
            }
            _ => NO_REQUEST,
        }
    }

    #[inline]
    fn push(&mut self, awaited: u64) {
        self.awaited[self.next % REMEMBERED_ACCESSES] = awaited;
        self.next = self.next.wrapping_add(1);
    }
}
