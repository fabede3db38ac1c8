//! UniMem's promotion of fully-used pages from the device to host DRAM.

use std::ops::RangeInclusive;

use super::cache::{self, LocalCache};
use super::decision::{Counts, Decision, Route};
use super::parameters::Far;
use super::{Kind, LINE_BYTES, PAGE_BYTES, Request};
use crate::algorithms::number_map::NumberMap;
use crate::memory::PAGE_LINES;
use crate::policies::{Standing, TwoLists};

/// The count of a page that lies in host DRAM, and of one that waits for its batch.
const PROMOTED: u32 = u32::MAX;
const CHOSEN: u32 = u32::MAX - 1;

#[derive(Clone)]
pub(super) struct Promotion {
    host: Box<dyn LocalCache>,
    /// Each page's accesses since it was last scored.
    touches: NumberMap,
    batch: Vec<u64>,
    /// Accesses since the batch got its first page.
    waited: u64,
    hot_touches: u32,
    max_variance: f64,
    batch_pages: usize,
    longest_wait: u64,
}

impl Promotion {
    /// `None` if `host_bytes` is under a page.
    pub fn new(far: &Far, host_bytes: u64) -> Option<Self> {
        Some(Self {
            // Host DRAM is the kernel's, whatever the device's policy.
            host: cache::listed(&Far::default(), host_bytes, PAGE_BYTES, 1, |_| Some(TwoLists::default()))?,
            touches: NumberMap::default(),
            batch: Vec::new(),
            waited: 0,
            hot_touches: far.promotion.touches as u32,
            max_variance: far.promotion.variance,
            batch_pages: far.promotion.batch.min(host_bytes / PAGE_BYTES) as usize,
            longest_wait: far.promotion.wait,
        })
    }

    pub fn holds(&self, line: u64) -> bool {
        self.touches.get(line / PAGE_LINES) == PROMOTED
    }

    #[inline(always)]
    pub fn decide(&mut self, request: &Request, device: &mut dyn LocalCache, decision: &mut Decision) {
        let page = request.line / PAGE_LINES;
        let touches = self.touches.at(page);
        self.waited += u64::from(request.kind.is_demand() && !self.batch.is_empty());
        if *touches == PROMOTED {
            self.host.decide(request, decision);
            return *decision = Decision::to(Route::Host);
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

    #[inline]
    pub fn is_due(&self) -> bool {
        self.batch.len() >= self.batch_pages || self.waited >= self.longest_wait
    }

    /// Moves the batch. What the device sees of that goes into `background`.
    #[inline(never)]
    pub fn promote(
        &mut self,
        device: &mut dyn LocalCache,
        counts: &mut Counts,
        background: &mut Vec<(Request, Decision)>,
    ) {
        let block_lines = device.shape().block_lines;
        self.waited = 0;
        for page in self.batch.drain(..) {
            let (first, mut is_dirty) = (page * PAGE_LINES, false);
            for line in lines_of(page).step_by(block_lines as usize) {
                let request = Request::new(line, Kind::Drop);
                let mut decision = device.access(&request);
                match &mut decision.victim {
                    // The dirt moves to the host with the data.
                    Some(victim) => {
                        is_dirty |= std::mem::take(&mut victim.dirty) != 0;
                        background.push((request, decision));
                    }
                    None => {
                        counts.fetched_bytes += block_lines * LINE_BYTES;
                        background.push((Request::new(line, Kind::Read), Decision::to(Route::Pool)));
                    }
                }
            }
            let arrival = Request::new(first, if is_dirty { Kind::Write } else { Kind::Read });
            if let Some(demoted) = self.host.access(&arrival).victim {
                *self.touches.at(demoted.line / PAGE_LINES) = 0;
                if demoted.dirty != 0 {
                    counts.written_bytes += PAGE_BYTES;
                    let lines =
                        lines_of(demoted.line / PAGE_LINES).map(|line| Request::new(line, Kind::WriteBack));
                    background.extend(lines.map(|request| (request, Decision::to(Route::Pool))));
                }
                background.push((Request::new(demoted.line, Kind::Drop), Decision::to(Route::Host)));
            }
            *self.touches.at(page) = PROMOTED;
            counts.promoted_pages += 1;
        }
    }
}

/// The last page's lines have no number after them, so the range includes its end.
fn lines_of(page: u64) -> RangeInclusive<u64> {
    page * PAGE_LINES..=page * PAGE_LINES + (PAGE_LINES - 1)
}

/// Whether the page's blocks are cached on the whole, and their scores (0 to 3) vary little.
#[inline(never)]
fn is_fully_used(page: u64, device: &dyn LocalCache, max_variance: f64) -> bool {
    let lines = lines_of(page).step_by(device.shape().block_lines as usize);
    let scores = lines.map(|line| f64::from(device.standing(line) as u8));
    let (count, sum, squares) = scores.fold((0.0, 0.0, 0.0), |(count, sum, squares), score| {
        (count + 1.0, sum + score, squares + score * score)
    });
    let mean = sum / count;
    mean >= f64::from(Standing::Inactive as u8) && squares / count - mean * mean <= max_variance
}
