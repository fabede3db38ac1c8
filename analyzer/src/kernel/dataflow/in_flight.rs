//! The bytes of jobs that may still be running, and the accesses that conflict with them.

use tickscope_traces::{Operation, Order, Step, Stream};

use crate::kernel::base::range_map::RangeMap;
use crate::kernel::dataflow::jobs::{Direction, each_access};

/// The bytes of some jobs, each with the greatest tag among the jobs that have used it.
///
/// No job is ever taken out. The caller chooses tags by which it can tell a job that is over.
#[derive(Default)]
pub(crate) struct InFlight<T> {
    /// By the job's [`Ordering`], and then by [`Direction`].
    maps: [[RangeMap<T>; 2]; Ordering::ALL.len()],
}

/// Bytes that an access and a job cannot both have at once.
pub(crate) struct Conflict<T> {
    /// The job's tag.
    pub tag: T,
    /// The first such byte, as a linear position.
    pub byte: u64,
    /// What the access does with the bytes.
    pub access: Direction,
    /// What the job does with them.
    pub job: Direction,
}

/// The [`Order`] that the hardware keeps for a step. An ordinary instruction is unordered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ordering {
    Unordered,
    AfterQueue,
    Tracked,
}

impl Ordering {
    const ALL: [Self; 3] = [Self::Unordered, Self::AfterQueue, Self::Tracked];

    fn of(stream: &Stream, step: Step) -> Self {
        match stream.operation(step).and_then(Operation::queued) {
            Some((_, Order::AfterQueue)) => Self::AfterQueue,
            Some((_, Order::Tracked)) => Self::Tracked,
            _ => Self::Unordered,
        }
    }

    /// Which of a job's accesses conflict with `access`, by a later step of this ordering.
    #[inline]
    fn conflicting(self, access: Direction, job: Self) -> &'static [Direction] {
        match (self, job, access) {
            (Self::AfterQueue, Self::AfterQueue, _) => &[],
            (_, _, Direction::Read) => &[Direction::Write],
            // A station's stores go in order.
            (Self::Tracked, Self::Tracked, Direction::Write) => &[Direction::Read],
            (_, _, Direction::Write) => &[Direction::Write, Direction::Read],
        }
    }
}

impl<T: Copy + Ord> InFlight<T> {
    /// Adds the job that `step` starts.
    pub fn add(&mut self, stream: &Stream, step: Step, tag: T) {
        let ordering = Ordering::of(stream, step);
        let maps = &mut self.maps[ordering as usize];
        each_access(stream, step, |footprint, direction| {
            // Only tracked jobs can reach a station's private memory, and the hardware orders those.
            if ordering == Ordering::Tracked && footprint.memory.is_private() {
                return;
            }
            for range in footprint.linear().ranges() {
                maps[direction as usize].raise(range, tag);
            }
        });
    }

    /// Gives `found` every conflict of `step` with a job that was added.
    #[inline]
    pub fn conflicts(&self, stream: &Stream, step: Step, mut found: impl FnMut(Conflict<T>)) {
        each_access(stream, step, |footprint, access| {
            let ordering = Ordering::of(stream, step);
            for job_ordering in Ordering::ALL {
                for &job in ordering.conflicting(access, job_ordering) {
                    let map = &self.maps[job_ordering as usize][job as usize];
                    if map.is_empty() {
                        continue;
                    }
                    for range in footprint.linear().ranges() {
                        for (bytes, tag) in map.overlapping(range) {
                            found(Conflict { tag, byte: bytes.start, access, job });
                        }
                    }
                }
            }
        });
    }
}
