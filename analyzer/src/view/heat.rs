//! The fragmentation heat map: how full each band of the scratchpad is, at any cycle.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::summaries::StepFunction;
use crate::common::parallel;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

const MAX_BANDS: u64 = 48;

/// The used pages of each band of the scratchpad over time.
///
/// The bands cover the pages from the lowest to the highest that is ever used, so that a small kernel
/// fills the map too.
pub struct Heat {
    first_page: u64,
    band_pages: u64,
    bands: Vec<StepFunction>,
}

/// Where a use of some pages starts or ends.
struct Edge<'a> {
    cycle: u64,
    /// It is 1 at the start and -1 at the end.
    change: i32,
    pages: &'a Range<u64>,
}

impl Heat {
    /// It is `None` if no page is ever used.
    pub(super) fn new(facts: &Facts<'_>) -> Option<Self> {
        let edges = sorted_edges(facts);
        let first_page = edges.iter().map(|edge| edge.pages.start).min()?;
        let end_page = edges.iter().map(|edge| edge.pages.end).max()?;
        let pages = end_page - first_page;
        let band_pages = pages.div_ceil(MAX_BANDS);
        let bands = parallel::map(0..pages.div_ceil(band_pages), |band| {
            let start = first_page + band * band_pages;
            used_pages(&edges, start..start + band_pages)
        });
        Some(Self { first_page, band_pages, bands })
    }

    /// How many bands there are.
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
        let sums = self.bands[band].before_each(edges);
        let areas = sums.windows(2).map(|sum| sum[1] - sum[0]);
        let lengths = edges.windows(2).map(|edge| (edge[1] - edge[0]).max(1) as f64);
        areas.zip(lengths).map(|(area, length)| area / length / self.band_pages as f64).collect()
    }
}

/// The edges of every use in the window, in order. Within a cycle, starts come before ends.
fn sorted_edges<'a>(facts: &'a Facts<'_>) -> Vec<Edge<'a>> {
    let mut edges = Vec::new();
    for page_use in &facts.liveness.uses {
        let cycles = facts.timeline.clipped(&page_use.cycles);
        let pages = &page_use.pages;
        if !cycles.is_empty() && !pages.is_empty() {
            edges.push(Edge { cycle: cycles.start, change: 1, pages });
            edges.push(Edge { cycle: cycles.end, change: -1, pages });
        }
    }
    edges.par_sort_unstable_by_key(|edge| (edge.cycle, -edge.change));
    edges
}

/// How many of the pages of `band` are in use, over time.
fn used_pages(edges: &[Edge], band: Range<u64>) -> StepFunction {
    let band_pages = (band.end - band.start) as usize;
    // A use that covers the whole band is counted once, and the others page by page.
    let mut whole_uses = 0;
    let mut uses_of_page = vec![0; band_pages];
    let mut pages_with_uses = 0;
    let in_band = edges.iter().filter(|edge| edge.pages.start < band.end && band.start < edge.pages.end);
    StepFunction::new(in_band.map(|edge| {
        let first = (edge.pages.start.max(band.start) - band.start) as usize;
        let end = (edge.pages.end.min(band.end) - band.start) as usize;
        if end - first == band_pages {
            whole_uses += edge.change;
        } else {
            for uses in &mut uses_of_page[first..end] {
                let was_used = *uses > 0;
                *uses += edge.change;
                pages_with_uses += i32::from(*uses > 0) - i32::from(was_used);
            }
        }
        let used = if whole_uses > 0 { band_pages as f64 } else { f64::from(pages_with_uses) };
        (edge.cycle, used)
    }))
}
