//! A hierarchy of CPU caches: LRU, write-back, write-allocate and non-inclusive.

use tickscope_traces::accesses::MemoryAccess;

use super::{Kind, LINE_BYTES, Request};

/// A dependency that reaches further back than this many accesses is dropped.
const REMEMBERED_ACCESSES: usize = 4096;

/// Turns a program's accesses into the requests that leave its caches.
#[derive(Clone)]
pub struct CpuCaches {
    levels: Vec<Level>,
    /// By address space.
    histories: Vec<History>,
    requests: u64,
    lines_seen: u64,
}

impl CpuCaches {
    /// Empty caches with the (bytes, ways) of each level, nearest first. A level of no bytes is absent.
    ///
    /// Any other has at least one set, and from 1 to 65,536 ways.
    pub fn new(levels: &[(u64, u64)]) -> Self {
        let levels = levels
            .iter()
            .filter(|(bytes, _)| *bytes > 0)
            .map(|&(bytes, ways)| Level::new(bytes, ways))
            .collect();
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
        let mut awaited = cause;
        let last_byte = access.address.saturating_add(u64::from(access.bytes.saturating_sub(1)));
        for line in access.address / LINE_BYTES..last_byte / LINE_BYTES + 1 {
            let line = line | (space as u64) << Request::SPACE_SHIFT;
            self.lines_seen += 1;
            if !self.levels.first_mut().is_some_and(|first| first.hit(line, access.is_write)) {
                awaited = self.miss_first_level(line, access, cause, out).unwrap_or(awaited);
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

    /// Returns the serial of the demand request, if every level misses.
    fn miss_first_level(
        &mut self,
        line: u64,
        access: &MemoryAccess,
        cause: u64,
        out: &mut Vec<Request>,
    ) -> Option<u64> {
        let (start, depth) = (out.len(), self.levels.len());
        let missed = (1..depth).find(|&level| self.levels[level].hit(line, false)).unwrap_or(depth);
        let demand = (missed == depth).then_some(self.requests + 1);
        if let Some(serial) = demand {
            let kind = match (access.is_write, depth) {
                (false, _) => Kind::Read,
                (true, 0) => Kind::Write,
                (true, _) => Kind::Own,
            };
            let after = if cause == 0 { 0 } else { u16::try_from(serial - cause).unwrap_or(0) };
            let MemoryAccess { pc, object, tenant, .. } = *access;
            out.push(Request { line, pc, object, after, tenant, kind });
        }
        // The line travels inward, so the farthest level makes room first.
        for level in (0..missed).rev() {
            if let Some(victim) = self.levels[level].fill(line, level == 0 && access.is_write) {
                let leaving = self.write_back(level + 1, victim);
                out.extend(leaving.map(|line| Request::new(line, Kind::WriteBack)));
            }
        }
        self.requests += (out.len() - start) as u64;
        demand
    }

    /// Writes a dirty line into a level. Returns the dirty line that this pushes out of the last one.
    fn write_back(&mut self, level: usize, line: u64) -> Option<u64> {
        self.levels[level..]
            .iter_mut()
            .try_fold(line, |line, level| if level.hit(line, true) { None } else { level.fill(line, true) })
    }
}

/// For each recent access, the serial (from 1) of the request that its result waits for, or 0.
#[derive(Clone)]
struct History {
    awaited: Box<[u64; REMEMBERED_ACCESSES]>,
    next: usize,
}

impl History {
    fn new() -> Self {
        Self { awaited: Box::new([0; REMEMBERED_ACCESSES]), next: 0 }
    }

    #[inline]
    fn awaited_by(&self, accesses_back: u16) -> u64 {
        match usize::from(accesses_back) {
            back @ 1..=REMEMBERED_ACCESSES => {
                self.awaited[self.next.wrapping_sub(back) % REMEMBERED_ACCESSES]
            }
            _ => 0,
        }
    }

    #[inline]
    fn push(&mut self, awaited: u64) {
        self.awaited[self.next % REMEMBERED_ACCESSES] = awaited;
        self.next = self.next.wrapping_add(1);
    }
}

const LANES: usize = 4;
const DIRTY: u16 = 1;
const VALID: u16 = 2;
const EACH_LANE: u64 = 0x0001_0001_0001_0001;

/// Four ways of a set, whose marks are compared as one word.
#[derive(Clone, Copy)]
struct Group {
    /// 16 bits for each way: a hash of its line, above `VALID` and `DIRTY`.
    marks: u64,
    /// The set's ways form a ring, in which the oldest is "newer" than the newest.
    newer: [u16; LANES],
    older: [u16; LANES],
}

#[inline]
fn mark_of(line: u64) -> u16 {
    (line.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as u16 & !DIRTY | VALID
}

/// Lines never move: a hit relinks one way, and a fill only turns the ring.
#[derive(Clone)]
struct Level {
    sets: u64,
    set_mask: Option<u64>,
    groups_per_set: usize,
    /// Set after set.
    groups: Vec<Group>,
    /// By group. A miss reads them only for a dirty victim, which spares the host's own caches.
    lines: Vec<[u64; LANES]>,
    /// By set.
    newest: Vec<u16>,
}

impl Level {
    fn new(bytes: u64, ways: u64) -> Self {
        let ways = ways.clamp(1, 1 << u16::BITS) as usize;
        let sets = (bytes / LINE_BYTES / ways as u64).max(1);
        let ring = |first: usize| std::array::from_fn(|lane| ((first + lane) % ways) as u16);
        let empty = |first| Group { marks: 0, newer: ring(first + 1), older: ring(first + ways - 1) };
        let set: Vec<_> = (0..ways).step_by(LANES).map(empty).collect();
        Self {
            sets,
            set_mask: sets.is_power_of_two().then_some(sets - 1),
            groups_per_set: set.len(),
            groups: set.repeat(sets as usize),
            lines: vec![[0; LANES]; set.len() * sets as usize],
            newest: vec![0; sets as usize],
        }
    }

    /// The line's set, and that set's first group.
    #[inline(always)]
    fn set_of(&self, line: u64) -> (usize, usize) {
        let set = self.set_mask.map_or_else(|| line % self.sets, |mask| line & mask) as usize;
        (set, set * self.groups_per_set)
    }

    /// Whether `line` is here. If so, it becomes the most recent.
    #[inline(always)]
    fn hit(&mut self, line: u64, dirties: bool) -> bool {
        let (set, first) = self.set_of(line);
        let groups = &mut self.groups[first..first + self.groups_per_set];
        let wanted = u64::from(mark_of(line) | DIRTY) * EACH_LANE;
        for (index, group) in groups.iter_mut().enumerate() {
            // A lane borrows only if it is 0. No lane is 1, so a borrow goes no further than that.
            let difference = (group.marks | EACH_LANE) ^ wanted;
            let mut matches = difference.wrapping_sub(EACH_LANE) & !difference & (EACH_LANE << 15);
            while matches != 0 {
                let lane = matches.trailing_zeros() as usize / 16;
                if self.lines[first + index][lane] == line {
                    group.marks |= u64::from(dirties) << (16 * lane);
                    make_newest(groups, &mut self.newest[set], (index * LANES + lane) as u16);
                    return true;
                }
                matches &= matches - 1;
            }
        }
        false
    }

    /// Puts an absent line in place of the least recent one, and returns that one if it was dirty.
    #[inline(always)]
    fn fill(&mut self, line: u64, is_dirty: bool) -> Option<u64> {
        let (set, first) = self.set_of(line);
        let (index, lane) = place_of(self.newest[set]);
        let oldest = self.groups[first + index].newer[lane];
        self.newest[set] = oldest;
        let (index, lane) = place_of(oldest);
        let (marks, slot) = (&mut self.groups[first + index].marks, &mut self.lines[first + index][lane]);
        let old_mark = (*marks >> (16 * lane)) as u16;
        *marks ^= u64::from(old_mark ^ (mark_of(line) | u16::from(is_dirty))) << (16 * lane);
        let victim = (old_mark & DIRTY != 0).then_some(*slot);
        *slot = line;
        victim
    }
}

/// A way's group within its set, and its lane.
#[inline(always)]
fn place_of(way: u16) -> (usize, usize) {
    (usize::from(way) / LANES, usize::from(way) % LANES)
}

#[inline(always)]
fn make_newest(set: &mut [Group], newest: &mut u16, way: u16) {
    let neighbours =
        |set: &[Group], (index, lane): (usize, usize)| (set[index].older[lane], set[index].newer[lane]);
    let link = |set: &mut [Group], older: u16, newer: u16| {
        set[place_of(older).0].newer[place_of(older).1] = newer;
        set[place_of(newer).0].older[place_of(newer).1] = older;
    };
    if way != *newest {
        let (older, newer) = neighbours(set, place_of(way));
        link(set, older, newer);
        let (_, oldest) = neighbours(set, place_of(*newest));
        link(set, *newest, way);
        link(set, way, oldest);
        *newest = way;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// (line, dirty), most recent last.
    type Set = Vec<(u64, bool)>;

    struct Reference {
        levels: Vec<(usize, Vec<Set>)>,
        out: Vec<Request>,
    }

    impl Reference {
        fn new(levels: &[(u64, u64)]) -> Self {
            let level = |&(bytes, ways): &(u64, u64)| {
                (ways as usize, vec![Vec::new(); (bytes / 64 / ways).max(1) as usize])
            };
            Self { levels: levels.iter().filter(|level| level.0 > 0).map(level).collect(), out: Vec::new() }
        }

        fn send(&mut self, level: usize, request: Request) {
            let Some((ways, sets)) = self.levels.get_mut(level) else { return self.out.push(request) };
            let index = (request.line % sets.len() as u64) as usize;
            let set = &mut sets[index];
            let old = set.iter().position(|way| way.0 == request.line).map(|way| set.remove(way));
            set.push((request.line, request.kind.writes() || old.is_some_and(|way| way.1)));
            let victim = (set.len() > *ways).then(|| set.remove(0));
            if old.is_none() && request.kind != Kind::WriteBack {
                let kind = if request.kind == Kind::Write { Kind::Own } else { request.kind };
                self.send(level + 1, Request { kind, ..request });
            }
            if let Some((line, true)) = victim {
                self.send(level + 1, Request::new(line, Kind::WriteBack));
            }
        }
    }

    fn access(address: u64, bytes: u32, is_write: bool, after: u16) -> MemoryAccess {
        let mut access = MemoryAccess::new(address, bytes, is_write);
        access.after = after;
        access
    }

    fn run(levels: &[(u64, u64)], accesses: &[MemoryAccess]) -> Vec<(u64, Kind, u16)> {
        let (mut caches, mut out) = (CpuCaches::new(levels), Vec::new());
        accesses.iter().for_each(|access| caches.filter(0, access, &mut out));
        out.iter().map(|request| (request.line, request.kind, request.after)).collect()
    }

    #[test]
    fn agrees_with_plain_lists() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let levels: Vec<_> = (0..seed % 4)
                .map(|level| (random.u64(..1024 << level), random.u64(1..4 << (seed % 5))))
                .collect();
            let (mut caches, mut reference) = (CpuCaches::new(&levels), Reference::new(&levels));
            let (mut out, mut lines) = (Vec::new(), 0);
            let mut awaited: [Vec<Option<usize>>; 2] = Default::default();
            for _ in 0..2000 {
                let space = random.usize(..2);
                let mut access =
                    access(random.u64(..4096), random.u32(..100), random.bool(), random.u16(..6));
                (access.pc, access.object, access.tenant) = (random.u64(..), random.u32(..), random.u8(..));
                caches.filter(space * 63, &access, &mut out);

                let earlier = awaited[space].len().checked_sub(access.after.into());
                let cause = earlier.and_then(|index| *awaited[space].get(index)?);
                let mut result = cause;
                let bytes = access.address..access.address + u64::from(access.bytes.max(1));
                for line in bytes.map(|byte| byte / 64).collect::<BTreeSet<_>>() {
                    let next = reference.out.len();
                    let request = Request {
                        line: line + ((space as u64 * 63) << 58),
                        pc: access.pc,
                        object: access.object,
                        after: cause.map_or(0, |cause| (next - cause) as u16),
                        tenant: access.tenant,
                        kind: if access.is_write { Kind::Write } else { Kind::Read },
                    };
                    reference.send(0, request);
                    if reference.out[next..].iter().any(|request| request.kind.is_demand()) {
                        result = Some(next);
                    }
                    lines += 1;
                }
                awaited[space].push(result);
            }
            assert!(out == reference.out, "seed {seed}, levels {levels:?}");
            assert_eq!(caches.lines_seen(), lines);
        }
    }

    #[test]
    fn a_dirty_line_sinks_through_the_levels() {
        let accesses = [
            access(0, 8, true, 0),
            access(64, 8, false, 1), // Line 0 sinks, and is the second level's most recent.
            access(72, 8, false, 1), // A hit passes its dependency on.
            access(128, 8, false, 1), // Evicts line 1.
            access(192, 8, false, 0), // Evicts line 0.
            access(256, 8, false, 1),
        ];
        let expected = [
            (0, Kind::Own, 0),
            (1, Kind::Read, 1),
            (2, Kind::Read, 1),
            (3, Kind::Read, 0),
            (0, Kind::WriteBack, 0),
            (4, Kind::Read, 2),
        ];
        assert_eq!(run(&[(64, 1), (128, 2)], &accesses), expected);
    }

    #[test]
    fn no_dirty_line_is_lost() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut caches, mut out) = (CpuCaches::new(&[(256, 2), (576, 3), (1280, 4)]), Vec::new());
        let mut unsaved = BTreeSet::new();
        for step in 0..6000 {
            // The closing sweep displaces everything.
            let (line, is_write) =
                if step < 5000 { (random.u64(..80), random.bool()) } else { (step, false) };
            caches.filter(0, &access(line * 64, 8, is_write, 0), &mut out);
            for request in out.drain(..).filter(|request| request.kind == Kind::WriteBack) {
                unsaved.remove(&request.line);
            }
            unsaved.extend(is_write.then_some(line));
        }
        assert_eq!(unsaved, BTreeSet::new());
    }

    #[test]
    fn a_level_of_no_bytes_holds_nothing() {
        assert_eq!(run(&[(0, 12)], &[access(0, 8, true, 0); 2]), [(0, Kind::Write, 0); 2]);
    }

    #[test]
    fn lines_with_one_mark_stay_apart() {
        let twin = (1..).find(|&line| mark_of(line) == mark_of(0)).unwrap();
        let accesses = [0, twin, 0, twin].map(|line| access(line * 64, 8, false, 0));
        assert_eq!(run(&[(128, 2)], &accesses), [(0, Kind::Read, 0), (twin, Kind::Read, 0)]);
    }

    #[test]
    fn an_access_stops_at_the_top_of_the_address_space() {
        assert_eq!(run(&[], &[access(u64::MAX - 3, 200, true, 0)]), [((1 << 58) - 1, Kind::Write, 0)]);
    }

    #[test]
    fn a_dependency_too_far_back_is_dropped() {
        let mut accesses = vec![access(0, 0, false, 0); 5000];
        accesses.extend([access(0, 0, false, 4096), access(0, 0, false, 4097)]);
        assert_eq!(run(&[], &accesses)[5000..], [(0, Kind::Read, 4096), (0, Kind::Read, 0)]);

        let far_apart = [access(0, 0, false, 0), access(0, 64 << 16, false, 0), access(0, 0, false, 2)];
        assert_eq!(run(&[], &far_apart).last(), Some(&(0, Kind::Read, 0)));
    }
}
