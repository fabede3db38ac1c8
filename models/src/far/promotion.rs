//! UniMem's promotion of fully-used pages from the device to host DRAM.
//!
//! A page is scored each time that it has had so many accesses in the device. If all of it is in use, it is chosen,
//! and waits in a batch. The batch moves once it is full or has waited long enough.

use std::ops::RangeInclusive;

use super::cache::{self, LocalCache};
use super::decision::{Counts, Decision, Route, Victim};
use super::parameters::Far;
use super::{Kind, LINE_BYTES, PAGE_BYTES, Request};
use crate::algorithms::number_map::NumberMap;
use crate::memory::PAGE_LINES;
use crate::policies::{Standing, TwoLists};

/// Stands for the touches of a page that lies in host DRAM.
const PROMOTED: u32 = u32::MAX;
/// Stands for the touches of a page that waits in the batch.
const CHOSEN: u32 = u32::MAX - 1;

#[derive(Clone)]
pub(super) struct Promotion {
    /// The pages in host DRAM.
    host: Box<dyn LocalCache>,
    /// Each page's accesses since it was last scored.
    touches: NumberMap,
    /// The chosen pages.
    batch: Vec<u64>,
    /// Accesses since the batch got its first page.
    waited: u64,
    hot_touches: u32,
    max_variance: f64,
    batch_pages: usize,
    max_wait: u64,
}

impl Promotion {
    /// Returns `None` if `host_bytes` is under a page.
    pub fn new(far: &Far, host_bytes: u64) -> Option<Self> {
        Some(Self {
            // Host DRAM is the kernel's, whatever the device's policy.
            host: cache::software_managed(&Far::default(), host_bytes, PAGE_BYTES, 1, |_| {
                Some(TwoLists::default())
            })?,
            touches: NumberMap::default(),
            batch: Vec::new(),
            waited: 0,
            hot_touches: far.promotion.touches as u32,
            max_variance: far.promotion.variance,
            batch_pages: far.promotion.batch.min(host_bytes / PAGE_BYTES) as usize,
            max_wait: far.promotion.wait,
        })
    }

    /// Whether `line` lies in host DRAM.
    pub fn holds(&self, line: u64) -> bool {
        self.touches.get(line / PAGE_LINES) == PROMOTED
    }

    /// Serves `request` from host DRAM if its page is there, and else from `device`.
    #[inline(always)]
    pub fn decide(&mut self, request: &Request, device: &mut dyn LocalCache, decision: &mut Decision) {
        let page = request.line / PAGE_LINES;
        let touches = self.touches.at(page);
        self.waited += u64::from(request.kind.is_demand() && !self.batch.is_empty());
        if *touches == PROMOTED {
            self.host.decide(request, decision);
            *decision = Decision::to(Route::Host);
            return;
        }
        device.decide(request, decision);
        if request.kind.is_demand() && *touches != CHOSEN {
            *touches += 1;
            if *touches == self.hot_touches {
                *touches = 0;
                if is_fully_used(page, device, self.max_variance) {
                    *touches = CHOSEN;
                    self.batch.push(page);
                }
            }
        }
    }

    /// Whether it is time to move the batch.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.batch.len() >= self.batch_pages || self.waited >= self.max_wait
    }

    /// Moves the batch. What the device sees of that goes into `background`.
    #[inline(never)]
    pub fn promote(
        &mut self,
        device: &mut dyn LocalCache,
        counts: &mut Counts,
        background: &mut Vec<(Request, Decision)>,
    ) {
        self.waited = 0;
        for page in self.batch.drain(..) {
            let is_dirty = take_from_device(page, device, counts, background);
            let arrival = Request::new(page * PAGE_LINES, if is_dirty { Kind::Write } else { Kind::Read });
            if let Some(demoted) = self.host.access(&arrival).victim {
                *self.touches.at(demoted.line / PAGE_LINES) = 0;
                return_to_pool(&demoted, counts, background);
            }
            *self.touches.at(page) = PROMOTED;
            counts.promoted_pages += 1;
        }
    }
}

/// Drops the page's blocks from the device, and fetches those that it lacks. Returns whether any was dirty.
fn take_from_device(
    page: u64,
    device: &mut dyn LocalCache,
    counts: &mut Counts,
    background: &mut Vec<(Request, Decision)>,
) -> bool {
    let block_lines = device.shape().block_lines;
    let mut is_dirty = false;
    for line in lines_of(page).step_by(block_lines as usize) {
        let request = Request::new(line, Kind::Drop);
        let mut decision = device.access(&request);
        if let Some(victim) = &mut decision.victim {
            // The dirty lines move to the host, and are not written to the pool.
            is_dirty |= victim.dirty != 0;
            victim.dirty = 0;
            background.push((request, decision));
        } else {
            counts.fetched_bytes += block_lines * LINE_BYTES;
            background.push((Request::new(line, Kind::Read), Decision::to(Route::Pool)));
        }
    }
    is_dirty
}

/// Lets go of a page that has fallen out of host DRAM, and writes all of it to the pool if it is dirty.
fn return_to_pool(demoted: &Victim, counts: &mut Counts, background: &mut Vec<(Request, Decision)>) {
    if demoted.dirty != 0 {
        counts.written_bytes += PAGE_BYTES;
        for line in lines_of(demoted.line / PAGE_LINES) {
            background.push((Request::new(line, Kind::WriteBack), Decision::to(Route::Pool)));
        }
    }
    background.push((Request::new(demoted.line, Kind::Drop), Decision::to(Route::Host)));
}

/// The last page's lines have no number after them, so the range includes its end.
fn lines_of(page: u64) -> RangeInclusive<u64> {
    page * PAGE_LINES..=page * PAGE_LINES + (PAGE_LINES - 1)
}

/// Whether the page's blocks are cached on the whole, and their scores vary little.
///
/// A block scores its [`Standing`], from 0 to 3. Four active blocks and four inactive ones have a mean of 2.5 and a
/// variance of 0.25, and so just pass by default. One active block among seven unknown ones has a mean of 0.375.
#[inline(never)]
fn is_fully_used(page: u64, device: &dyn LocalCache, max_variance: f64) -> bool {
    let mut blocks = 0.0;
    let mut sum = 0.0;
    let mut sum_of_squares = 0.0;
    for line in lines_of(page).step_by(device.shape().block_lines as usize) {
        let score = f64::from(device.standing(line) as u8);
        blocks += 1.0;
        sum += score;
        sum_of_squares += score * score;
    }
    let mean = sum / blocks;
    let variance = sum_of_squares / blocks - mean * mean;
    mean >= f64::from(Standing::Inactive as u8) && variance <= max_variance
}
