//! One set-associative LRU cache, laid out so that a lookup reads little of the host's memory.
//!
//! Each way has a mark of 16 bits: a hash of its line, above [`VALID`] and [`DIRTY`]. Four marks are the lanes of
//! one word, and are compared at once. The line itself is read only where its mark matches.
//!
//! The ways of a set form a ring in order of use, in which the oldest follows the newest. So lines never move: a hit
//! relinks one way, and a fill only turns the ring.

use crate::algorithms::GOLDEN_RATIO;
use crate::memory::LINE_BYTES;

const LANES: usize = 4;
const LANE_BITS: usize = u16::BITS as usize;
const DIRTY: u16 = 1;
const VALID: u16 = 2;
/// The lowest bit of each lane. A product with it copies a mark into every lane.
const LOW_BITS: u64 = 0x0001_0001_0001_0001;
/// The highest bit of each lane.
const HIGH_BITS: u64 = LOW_BITS << (LANE_BITS - 1);
/// Ways are numbered in 16 bits.
const MAX_WAYS: u64 = 1 << u16::BITS;

/// Four ways of a set.
#[derive(Clone, Copy)]
struct Group {
    marks: u64,
    /// The neighbours of each way in the set's ring.
    newer: [u16; LANES],
    older: [u16; LANES],
}

/// The mark of a way that holds `line` and is clean.
#[inline]
pub(super) fn mark_of(line: u64) -> u16 {
    let hash = (line.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - u16::BITS)) as u16;
    (hash & !DIRTY) | VALID
}

#[derive(Clone)]
pub(super) struct Level {
    sets: u64,
    /// Spares a division where the number of sets is a power of two.
    set_mask: Option<u64>,
    groups_per_set: usize,
    /// The groups of all sets, set after set.
    groups: Vec<Group>,
    /// The lines of each group. A miss reads them only for a dirty victim, which spares the host's own caches.
    lines: Vec<[u64; LANES]>,
    /// The most recently used way of each set.
    newest: Vec<u16>,
}

impl Level {
    pub fn new(bytes: u64, ways: u64) -> Self {
        let ways = ways.clamp(1, MAX_WAYS) as usize;
        let sets = (bytes / LINE_BYTES / ways as u64).max(1);
        let ways_from = |first: usize| std::array::from_fn(|lane| ((first + lane) % ways) as u16);
        let empty_group =
            |first| Group { marks: 0, newer: ways_from(first + 1), older: ways_from(first + ways - 1) };
        let empty_set: Vec<_> = (0..ways).step_by(LANES).map(empty_group).collect();
        Self {
            sets,
            set_mask: sets.is_power_of_two().then_some(sets - 1),
            groups_per_set: empty_set.len(),
            groups: empty_set.repeat(sets as usize),
            lines: vec![[0; LANES]; empty_set.len() * sets as usize],
            newest: vec![0; sets as usize],
        }
    }

    /// The line's set, and that set's first group.
    #[inline(always)]
    fn set_of(&self, line: u64) -> (usize, usize) {
        let set = match self.set_mask {
            Some(mask) => (line & mask) as usize,
            None => (line % self.sets) as usize,
        };
        (set, set * self.groups_per_set)
    }

    /// Whether `line` is here. If so, it becomes the most recent, and dirty if this `is_write`.
    #[inline(always)]
    pub fn hit(&mut self, line: u64, is_write: bool) -> bool {
        let (set, first_group) = self.set_of(line);
        let groups = &mut self.groups[first_group..first_group + self.groups_per_set];
        // The dirty bits are set on both sides, so that they do not count.
        let wanted = u64::from(mark_of(line) | DIRTY) * LOW_BITS;
        for (index, group) in groups.iter_mut().enumerate() {
            // A lane borrows only if it is 0. No lane is 1, so a borrow goes no further than that.
            let difference = (group.marks | LOW_BITS) ^ wanted;
            let mut matches = difference.wrapping_sub(LOW_BITS) & !difference & HIGH_BITS;
            while matches != 0 {
                let lane = matches.trailing_zeros() as usize / LANE_BITS;
                if self.lines[first_group + index][lane] == line {
                    group.marks |= u64::from(is_write) << (LANE_BITS * lane);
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
    pub fn fill(&mut self, line: u64, is_dirty: bool) -> Option<u64> {
        let (set, first_group) = self.set_of(line);
        let (index, lane) = group_and_lane(self.newest[set]);
        let oldest = self.groups[first_group + index].newer[lane];
        self.newest[set] = oldest;

        let (index, lane) = group_and_lane(oldest);
        let marks = &mut self.groups[first_group + index].marks;
        let held_line = &mut self.lines[first_group + index][lane];
        let old_mark = (*marks >> (LANE_BITS * lane)) as u16;
        let new_mark = mark_of(line) | u16::from(is_dirty);
        *marks ^= u64::from(old_mark ^ new_mark) << (LANE_BITS * lane);
        let victim = (old_mark & DIRTY != 0).then_some(*held_line);
        *held_line = line;
        victim
    }
}

/// A way's group within its set, and its lane.
#[inline(always)]
fn group_and_lane(way: u16) -> (usize, usize) {
    (usize::from(way) / LANES, usize::from(way) % LANES)
}

/// Takes `way` out of its set's ring, and puts it back between the newest and the oldest.
#[inline(always)]
fn make_newest(set: &mut [Group], newest: &mut u16, way: u16) {
    if way == *newest {
        return;
    }
    let (older, newer) = neighbours(set, way);
    link(set, older, newer);
    let (_, oldest) = neighbours(set, *newest);
    link(set, *newest, way);
    link(set, way, oldest);
    *newest = way;
}

/// The ways that are just older and just newer than `way`.
#[inline(always)]
fn neighbours(set: &[Group], way: u16) -> (u16, u16) {
    let (index, lane) = group_and_lane(way);
    (set[index].older[lane], set[index].newer[lane])
}

#[inline(always)]
fn link(set: &mut [Group], older: u16, newer: u16) {
    let (index, lane) = group_and_lane(older);
    set[index].newer[lane] = newer;
    let (index, lane) = group_and_lane(newer);
    set[index].older[lane] = older;
}
