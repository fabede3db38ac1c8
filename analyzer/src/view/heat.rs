//! The fragmentation heat map: how full each band of the scratchpad is, at any cycle.

use std::ops::Range;

use rayon::prelude::*;

use super::summaries::Curve;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

const MAX_BANDS: u64 = 48;

/// It covers the pages from the lowest to the highest that is ever used, so that a small kernel fills it too.
pub struct Heat {
    first_page: u64,
    band_pages: u64,
    bands: Vec<Curve>,
}

impl Heat {
    /// `None` if no page is ever used.
    pub(super) fn new(facts: &Facts<'_>) -> Option<Self> {
        let uses =
            facts.liveness.uses.iter().map(|found| (facts.timeline.clipped(&found.cycles), &found.pages));
        let uses = uses.filter(|(cycles, pages)| !cycles.is_empty() && !pages.is_empty());
        let mut edges: Vec<_> =
            uses.flat_map(|(cycles, pages)| [(cycles.start, 1, pages), (cycles.end, -1, pages)]).collect();
        edges.par_sort_unstable_by_key(|&(cycle, change, _)| (cycle, -change));
        let first_page = edges.iter().map(|(.., pages)| pages.start).min()?;
        let pages = edges.iter().map(|(.., pages)| pages.end).max()? - first_page;
        let band_pages = pages.div_ceil(MAX_BANDS);
        let band = |band: u64| {
            occupancy(&edges, first_page + band * band_pages..first_page + (band + 1) * band_pages)
        };
        Some(Self {
            first_page,
            band_pages,
            bands: (0..pages.div_ceil(band_pages)).into_par_iter().map(band).collect(),
        })
    }

    pub fn bands(&self) -> usize {
        self.bands.len()
    }

    /// A band's offsets in the scratchpad.
    pub fn offsets(&self, band: usize) -> Range<u64> {
        let start = (self.first_page + band as u64 * self.band_pages) * PAGE_BYTES;
        start..start + self.band_pages * PAGE_BYTES
    }

    /// The mean share of the band that is used, between each two neighbours of `edges`.
    pub fn shares(&self, band: usize, edges: &[u64]) -> Vec<f64> {
        let areas: Vec<_> = edges.iter().map(|&edge| self.bands[band].before(edge)).collect();
        let share = |(area, edge): (&[f64], &[u64])| {
            (area[1] - area[0]) / (edge[1] - edge[0]).max(1) as f64 / self.band_pages as f64
        };
        areas.windows(2).zip(edges.windows(2)).map(share).collect()
    }
}

/// The used pages among `band`. A use that covers all of it is counted once, and not page by page.
fn occupancy(edges: &[(u64, i32, &Range<u64>)], band: Range<u64>) -> Curve {
    let (mut uses, mut whole, mut used) = (vec![0; (band.end - band.start) as usize], 0, 0);
    let own = edges.iter().filter(|(.., pages)| pages.start < band.end && band.start < pages.end);
    Curve::new(own.map(|&(cycle, change, pages)| {
        let part = (pages.start.max(band.start) - band.start) as usize
            ..(pages.end.min(band.end) - band.start) as usize;
        if part.len() == uses.len() {
            whole += change;
        } else {
            for count in &mut uses[part] {
                used += i32::from(*count + change > 0) - i32::from(*count > 0);
                *count += change;
            }
        }
        (cycle, if whole > 0 { uses.len() as f64 } else { used.into() })
    }))
}
