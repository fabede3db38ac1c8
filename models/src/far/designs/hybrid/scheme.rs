//! Yang's hybrid pool: the first pages stay in host DRAM, and the rest swap between pooled DRAM and an SSD.

use crate::algorithms::number_map::NumberMap;
use crate::far::decision::{Decision, Route, Stage};
use crate::far::parameters::Far;
use crate::far::scheme::{Area, Context, Scheme};
use crate::far::{Kind, PAGE_BYTES, Request, cache};
use crate::memory::PAGE_LINES;

// Where a page is. It is kept as a number, for the sake of `NumberMap`.
const UNTOUCHED: u32 = 0;
/// In pooled DRAM, or else on the SSD.
const POOLED: u32 = 1;
/// From here on it is pinned in host DRAM, and the excess over this is its slot.
const FIRST_PINNED: u32 = 2;

#[derive(Clone)]
pub(super) struct Hybrid {
    /// Where each page is.
    pages: NumberMap,
    /// How many pages are pinned.
    pinned: u32,
    max_pinned: u32,
    pooled: Area,
    /// What the SSD adds to a fetch.
    ssd_ns: f64,
}

impl Hybrid {
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let pages = local_bytes / PAGE_BYTES;
        let max_pinned = (pages as f64 * far.hybrid.host_share) as u32;
        // The pinned pages have the first slots.
        let mut next_slot = max_pinned;
        let pooled = Area::new(cache::swap_cache(pages - u64::from(max_pinned))?, &mut next_slot);
        Some(Self { pages: NumberMap::default(), pinned: 0, max_pinned, pooled, ssd_ns: far.hybrid.ssd_ns })
    }
}

impl Scheme for Hybrid {
    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>) {
        let state = self.pages.at(request.line / PAGE_LINES);
        match *state {
            UNTOUCHED if request.kind == Kind::WriteBack => decision.route = Route::Pool,
            UNTOUCHED if self.pinned < self.max_pinned => {
                decision.route = Route::Miss;
                decision.slot = self.pinned;
                *state = FIRST_PINNED + self.pinned;
                self.pinned += 1;
            }
            UNTOUCHED => {
                *state = POOLED;
                self.pooled.decide(request, decision);
            }
            POOLED => {
                self.pooled.decide(request, decision);
                if decision.route == Route::Miss {
                    decision.delay(Stage::Fetch, self.ssd_ns);
                    context.counts.ssd_reads += 1;
                }
            }
            pinned => {
                decision.route = Route::Host;
                decision.slot = pinned - FIRST_PINNED;
            }
        }
    }
}
