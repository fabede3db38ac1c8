//! What the core waits for while the station holds it up.
//!
//! In go the transfers, what the array does and when, and the cycles for which the core is held. Out come a
//! [`Stall`] for each of those cycles, and a [`WaitTiming`] for each transfer, with its share of them or its slack.
//!
//! A cycle in which the array works is the matrix unit's. Any other is that of the transfer that the array
//! waits for, or else of the oldest load or, failing that, store under way, or else of the array's pipeline.
//!
//! # Example
//!
//! The fence in [the station's example](super) holds the core from cycle 4 to cycle 208.
//!
//! | cycles   | what goes on                      | blamed on                                                  |
//! |----------|-----------------------------------|------------------------------------------------------------|
//! | 4..80    | the array waits for tile A        | the load of A: 36 cycles of base latency, 40 of transfer   |
//! | 80..96   | the array works, and tile B loads | the matrix unit                                            |
//! | 96..120  | tile B loads                      | the load of B: 24 cycles of transfer                       |
//! | 120..128 | the array's pipeline drains       | the matrix unit                                            |
//! | 128..208 | C is stored                       | the store: 40 cycles of base latency, 40 of transfer       |

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;

use super::Direction;
use crate::timing::{Stall, WaitTiming, Watcher};

/// The most finished loads whose first use is still looked out for.
const MAX_UNUSED_LOADS: usize = 1 << 16;

/// A transfer whose end the core has not reached yet.
#[derive(Clone)]
pub(super) struct InFlight {
    serial: usize,
    /// When nothing in the accelerator holds it back any more.
    released: Cycle,
    /// When its base latency is over.
    ready: Cycle,
    done: Cycle,
    /// When its data is first wanted.
    needed: Option<Cycle>,
    /// The core's stalls that are blamed on it so far.
    blamed: Option<Blamed>,
}

#[derive(Clone, Copy)]
struct Blamed {
    first_cycle: Cycle,
    base_stall: u64,
    transfer_stall: u64,
}

impl InFlight {
    pub fn new(serial: usize, released: Cycle, ready: Cycle, done: Cycle) -> Self {
        Self { serial, released, ready, done, needed: None, blamed: None }
    }

    /// Takes the blame from `now` to the end of its present stage, or to `limit` if that comes first.
    /// It returns the kind of stall and its end.
    fn take_blame(&mut self, now: Cycle, limit: Cycle) -> (Stall, Cycle) {
        let blamed = self.blamed.get_or_insert(Blamed { first_cycle: now, base_stall: 0, transfer_stall: 0 });
        if now < self.ready {
            let until = limit.min(self.ready);
            blamed.base_stall += until - now;
            (Stall::DmaBase, until)
        } else {
            let until = limit.min(self.done);
            blamed.transfer_stall += until - now;
            (Stall::DmaTransfer, until)
        }
    }

    /// What it has cost the core, once it is over.
    fn wait_timing(&self) -> WaitTiming {
        let serial = self.serial;
        match self.blamed {
            Some(Blamed { first_cycle, base_stall, transfer_stall }) => {
                WaitTiming { serial, wait: first_cycle.0, base_stall, transfer_stall, slack: 0 }
            }
            None => wait_without_stall(serial, self.done, self.needed.unwrap_or(self.done)),
        }
    }
}

fn wait_without_stall(serial: usize, done: Cycle, needed: Cycle) -> WaitTiming {
    WaitTiming {
        serial,
        wait: done.max(needed).0,
        base_stall: 0,
        transfer_stall: 0,
        slack: needed.since(done),
    }
}

/// Some cycles in which the array works, or waits for a transfer.
#[derive(Clone)]
struct ArrayInterval {
    cycles: Range<Cycle>,
    /// The serial of the transfer that it waits for, or `None` if it works.
    awaited: Option<usize>,
}

/// What the accelerator does in the cycles that the core has yet to reach.
#[derive(Clone, Default)]
pub(super) struct Blame {
    /// Each of these three is in order of time.
    loads: VecDeque<InFlight>,
    stores: VecDeque<InFlight>,
    array: VecDeque<ArrayInterval>,
    /// When each load ended that is over and not yet used, by its serial. Its slack is known at its first use.
    unused_loads: FxHashMap<usize, Cycle>,
}

impl Blame {
    pub fn add_transfer(&mut self, direction: Direction, transfer: InFlight) {
        match direction {
            Direction::Load => self.loads.push_back(transfer),
            Direction::Store => self.stores.push_back(transfer),
        }
    }

    /// Records that during `cycles` the array waits for the transfer `awaited`, or works if that is `None`.
    /// Cycles that an earlier interval covers stay with that one.
    pub fn add_array_interval(&mut self, cycles: Range<Cycle>, awaited: Option<usize>) {
        let covered_until = self.array.back().map_or(Cycle::ZERO, |last| last.cycles.end);
        let start = cycles.start.max(covered_until);
        if start >= cycles.end {
            return;
        }
        match self.array.back_mut() {
            Some(last) if last.cycles.end == start && last.awaited == awaited => last.cycles.end = cycles.end,
            _ => self.array.push_back(ArrayInterval { cycles: start..cycles.end, awaited }),
        }
    }

    fn find(&mut self, serial: usize) -> Option<&mut InFlight> {
        let search = |queue: &VecDeque<InFlight>| queue.binary_search_by_key(&serial, |it| it.serial).ok();
        match search(&self.loads) {
            Some(position) => self.loads.get_mut(position),
            None => self.stores.get_mut(search(&self.stores)?),
        }
    }

    /// Records that the data of the load `serial` is wanted at `cycle`.
    pub fn need(&mut self, serial: usize, cycle: Cycle, site: usize, watcher: &mut dyn Watcher) {
        if let Some(load) = self.find(serial) {
            load.needed.get_or_insert(cycle);
        } else if let Some(done) = self.unused_loads.remove(&serial) {
            watcher.waited(site, wait_without_stall(serial, done, cycle));
        }
    }

    /// Takes a fence at `cycle` as the wait for the loads that nothing has used.
    pub fn need_all(&mut self, cycle: Cycle, site: usize, watcher: &mut dyn Watcher) {
        for (serial, done) in self.unused_loads.drain() {
            watcher.waited(site, wait_without_stall(serial, done, cycle));
        }
    }

    /// Reports the stalls of a step that holds the core for `cycles`. The step's own cycle is counted first, so
    /// they are reported one cycle later.
    pub fn stall(&mut self, cycles: Range<Cycle>, site: usize, watcher: &mut dyn Watcher) {
        let mut now = cycles.start;
        self.retire(now, site, watcher);
        while now < cycles.end {
            let (culprit, limit) = self.culprit_at(now);
            let limit = limit.min(cycles.end);
            let (stall, until) = match culprit.and_then(|serial| self.find(serial)) {
                Some(transfer) => transfer.take_blame(now, limit),
                None => (Stall::Mxu, limit),
            };
            watcher.stalled(site, stall, (now + 1).0..(until + 1).0);
            now = until;
            self.retire(now, site, watcher);
        }
    }

    /// Forgets what is over by `now`, and reports what each of those transfers has cost.
    fn retire(&mut self, now: Cycle, site: usize, watcher: &mut dyn Watcher) {
        while self.array.front().is_some_and(|interval| interval.cycles.end <= now) {
            self.array.pop_front();
        }
        while let Some(load) = self.loads.pop_front_if(|load| load.done <= now) {
            let is_unused = load.blamed.is_none() && load.needed.is_none();
            if is_unused && self.unused_loads.len() < MAX_UNUSED_LOADS {
                self.unused_loads.insert(load.serial, load.done);
            } else {
                watcher.waited(site, load.wait_timing());
            }
        }
        while let Some(store) = self.stores.pop_front_if(|store| store.done <= now) {
            watcher.waited(site, store.wait_timing());
        }
    }

    /// The serial of the transfer to blame at `now`, if any, and a later cycle up to which that holds.
    fn culprit_at(&self, now: Cycle) -> (Option<usize>, Cycle) {
        let next_interval = match self.array.front() {
            Some(interval) if interval.cycles.start <= now => return (interval.awaited, interval.cycles.end),
            Some(interval) => interval.cycles.start,
            None => Cycle::NEVER,
        };
        let mut next_change = next_interval;
        for oldest in [self.loads.front(), self.stores.front()].into_iter().flatten() {
            if oldest.released <= now {
                return (Some(oldest.serial), next_interval);
            }
            next_change = next_change.min(oldest.released);
        }
        (None, next_change)
    }
}
