//! What the core waits for while a station holds it up.
//!
//! A cycle in which the array works is the matrix unit's. Any other is that of the transfer that the array
//! waits for, or else of the oldest one under way, or else of the array's pipeline.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::timing::{Stall, TransferTiming, WaitTiming, Watcher};

/// The most finished loads whose first use is still looked out for.
const MAX_UNUSED: usize = 1 << 16;

#[derive(Clone)]
struct Moving {
    timing: TransferTiming,
    /// When nothing in the accelerator holds it back any more.
    released: u64,
    /// When the array is ready for its data.
    needed: Option<u64>,
    /// The first cycle that is blamed on it, and its base and transfer stalls.
    blamed: Option<(u64, [u64; 2])>,
}

#[derive(Clone, Default)]
pub(super) struct Blame {
    /// The loads and the stores that the core has not seen end, in order.
    moving: [VecDeque<Moving>; 2],
    /// When the array works, or waits for a transfer.
    spells: VecDeque<(Range<u64>, Option<usize>)>,
    /// Loads that are over and not yet used, with their ends.
    unused: FxHashMap<usize, u64>,
}

fn unstalled(serial: usize, done: u64, needed: u64) -> WaitTiming {
    let slack = needed.saturating_sub(done);
    WaitTiming { serial, wait: done + slack, base_stall: 0, transfer_stall: 0, slack }
}

impl Blame {
    pub fn add_transfer(&mut self, is_store: bool, timing: TransferTiming, released: u64) {
        self.moving[usize::from(is_store)].push_back(Moving { timing, released, needed: None, blamed: None });
    }

    /// `transfer` is what the array waits for during `cycles`, or `None` if it works.
    pub fn add_spell(&mut self, cycles: Range<u64>, transfer: Option<usize>) {
        let start = cycles.start.max(self.spells.back().map_or(0, |(last, _)| last.end));
        match self.spells.back_mut() {
            _ if start >= cycles.end => {}
            Some((last, cause)) if last.end == start && *cause == transfer => last.end = cycles.end,
            _ => self.spells.push_back((start..cycles.end, transfer)),
        }
    }

    fn find(&mut self, serial: usize) -> Option<&mut Moving> {
        self.moving.iter_mut().find_map(|queue| {
            let position = queue.binary_search_by_key(&serial, |moving| moving.timing.serial).ok()?;
            queue.get_mut(position)
        })
    }

    /// The data of the load `serial` is wanted at `cycle`.
    pub fn need(&mut self, serial: usize, cycle: u64, site: usize, watcher: &mut impl Watcher) {
        if let Some(moving) = self.find(serial) {
            moving.needed.get_or_insert(cycle);
        } else if let Some(done) = self.unused.remove(&serial) {
            watcher.waited(site, unstalled(serial, done, cycle));
        }
    }

    /// A fence at `cycle` is the wait for the loads that nothing has used.
    pub fn need_all(&mut self, cycle: u64, site: usize, watcher: &mut impl Watcher) {
        self.unused.drain().for_each(|(serial, done)| watcher.waited(site, unstalled(serial, done, cycle)));
    }

    /// Forgets what is over by `now`, and tells what each of those transfers cost.
    pub fn pass(&mut self, now: u64, site: usize, watcher: &mut impl Watcher) {
        while self.spells.pop_front_if(|(cycles, _)| cycles.end <= now).is_some() {}
        for (queue, is_store) in self.moving.iter_mut().zip([false, true]) {
            while let Some(moving) = queue.pop_front_if(|moving| moving.timing.done <= now) {
                let TransferTiming { serial, done, .. } = moving.timing;
                match (moving.blamed, moving.needed) {
                    (Some((wait, [base_stall, transfer_stall])), _) => watcher
                        .waited(site, WaitTiming { serial, wait, base_stall, transfer_stall, slack: 0 }),
                    (None, None) if !is_store && self.unused.len() < MAX_UNUSED => {
                        self.unused.insert(serial, done);
                    }
                    (None, needed) => watcher.waited(site, unstalled(serial, done, needed.unwrap_or(done))),
                }
            }
        }
    }

    /// Tells of the stalls of a step that holds the core for `cycles`. Its own cycle is counted first, so
    /// they lie one cycle later.
    pub fn stall(&mut self, cycles: Range<u64>, site: usize, watcher: &mut impl Watcher) {
        let mut now = cycles.start;
        while now < cycles.end {
            self.pass(now, site, watcher);
            let (transfer, until) = self.cause(now);
            let (mut stall, mut until) = (Stall::Mxu, until.min(cycles.end));
            if let Some(moving) = transfer.and_then(|serial| self.find(serial)) {
                let is_base = now < moving.timing.ready;
                stall = if is_base { Stall::DmaBase } else { Stall::DmaTransfer };
                until = until.min(if is_base { moving.timing.ready } else { moving.timing.done });
                moving.blamed.get_or_insert((now, [0; 2])).1[usize::from(!is_base)] += until - now;
            }
            watcher.stalled(site, stall, now + 1..until + 1);
            now = until;
        }
        self.pass(now, site, watcher);
    }

    /// The transfer to blame at `now`, if any, and a later cycle up to which that holds.
    fn cause(&self, now: u64) -> (Option<usize>, u64) {
        let next = match self.spells.front() {
            Some((cycles, transfer)) if cycles.start <= now => return (*transfer, cycles.end),
            next => next.map_or(u64::MAX, |(cycles, _)| cycles.start),
        };
        let oldest = || self.moving.iter().filter_map(VecDeque::front);
        match oldest().find(|moving| moving.released <= now) {
            Some(moving) => (Some(moving.timing.serial), next),
            None => (None, oldest().map(|moving| moving.released).fold(next, u64::min)),
        }
    }
}
