//! Sizes Mira's sections from sampled miss curves.
//!
//! Local memory is dealt out in granules. For each candidate there is a curve at each size of line, which gives its
//! misses with 1, 2, 3, … granules. A miss has a price, so that gives the time that a section spends in misses with
//! its best line. The granules then go where they leave the least time in all, with the swap cache as one more taker.

use tickscope_traces::requests::Request;

use crate::algorithms::partition::cheapest_partition;
use crate::far::miss_curve::misses_at;
use crate::far::parameters::Far;
use crate::far::planning::{PlanningContext, PlanningError, Survey};
use crate::far::{LINE_BYTES, PAGE_BYTES, Prefetch, Section};
use crate::memory::{Curve, Size};

/// Local memory is dealt out in this many parts.
pub(super) const GRANULES: usize = 32;
/// The sizes of line that a section can get, in bytes. The last is the swap cache's.
const LINE_SIZES: [u64; 4] = [64, 512, 2048, PAGE_BYTES];
/// A curve samples enough to have so many lines in all of local memory, up to [`MAX_LONG_INPUT_RATE`].
const SAMPLED_LINES: f64 = 2048.0;
const MAX_LONG_INPUT_RATE: f64 = 0.1;
/// From a shorter input it samples more, so as to have so many requests.
const MIN_SAMPLED_REQUESTS: f64 = 50_000.0;

/// The section of the candidate with the rank `rank`.
#[derive(Clone, Copy)]
pub(super) struct CandidateSection {
    pub rank: usize,
    pub section: Section,
}

/// The misses of an LRU cache with 1, 2, 3, … granules.
type MissesByGranules = Vec<f64>;

/// One curve while it is being sampled.
struct Sampler {
    curve: Curve,
    line_bytes: u64,
    /// The lines in 1, 2, 3, … granules.
    sizes: Vec<u64>,
    /// The requests since the warm-up.
    requests: u64,
}

impl Sampler {
    fn new(line_bytes: u64, local_bytes: u64, input_requests: u64) -> Self {
        let lines = local_bytes / line_bytes;
        let sizes: Vec<_> =
            (1..=GRANULES as u64).map(|granules| lines * granules / GRANULES as u64).collect();
        let rate_for_lines = (SAMPLED_LINES / lines as f64).min(MAX_LONG_INPUT_RATE);
        let rate = rate_for_lines.max(MIN_SAMPLED_REQUESTS / input_requests as f64).min(1.0);
        let curve_sizes: Vec<_> = sizes.iter().map(|&size| Size::Objects(size)).collect();
        Self { curve: Curve::new(&curve_sizes, rate), line_bytes, sizes, requests: 0 }
    }

    /// Goes on with accesses to `lines`, which are numbers of 64 B lines.
    fn run(&mut self, lines: &[u64], ends_warmup: bool) {
        let shift = (self.line_bytes / LINE_BYTES).trailing_zeros();
        let requests: Vec<_> = lines.iter().map(|line| Request::new(line >> shift, 0)).collect();
        self.curve.run(&requests);
        self.requests += lines.len() as u64;
        if ends_warmup {
            self.curve.end_warmup();
            self.requests = 0;
        }
    }

    fn misses(&self) -> MissesByGranules {
        misses_at(&self.curve, &self.sizes, self.requests)
    }
}

/// The curves of all candidates, by rank.
pub(super) struct MissCurves {
    /// The candidate's own accesses, with each of [`LINE_SIZES`].
    own: Vec<[MissesByGranules; LINE_SIZES.len()]>,
    /// What is left for the swap cache without this candidate and those before it.
    rest: Vec<MissesByGranules>,
}

/// The size of line with which a section spends the least time in misses, and that time.
#[derive(Default)]
struct BestLine {
    line_bytes: u64,
    miss_time_ns: f64,
}

impl MissCurves {
    /// Samples the curves in one pass. `candidates` holds indices of the survey's objects.
    pub fn sample(
        far: &Far,
        survey: &Survey,
        candidates: &[usize],
        context: &mut PlanningContext<'_>,
    ) -> Result<Self, PlanningError> {
        let count = candidates.len();
        let input_requests = context.request_count();
        let sampler = |line_bytes| Sampler::new(line_bytes, far.local, input_requests);
        let mut own: Vec<_> = (0..count).map(|_| LINE_SIZES.map(sampler)).collect();
        let mut rest: Vec<_> = (0..count).map(|_| sampler(PAGE_BYTES)).collect();
        context.pass(&mut |batch, ends_warmup| {
            let mut own_lines = vec![Vec::new(); count];
            let mut rest_lines = vec![Vec::new(); count];
            for request in batch.iter().filter(|request| request.kind.is_demand()) {
                let owner = survey.owner(request.line);
                for (rank, &candidate) in candidates.iter().enumerate() {
                    if owner == Some(candidate) {
                        own_lines[rank].push(request.line);
                        break;
                    }
                    rest_lines[rank].push(request.line);
                }
            }
            for rank in 0..count {
                for sampler in &mut own[rank] {
                    sampler.run(&own_lines[rank], ends_warmup);
                }
                rest[rank].run(&rest_lines[rank], ends_warmup);
            }
        })?;
        Ok(Self {
            own: own.iter().map(|samplers| samplers.each_ref().map(Sampler::misses)).collect(),
            rest: rest.iter().map(Sampler::misses).collect(),
        })
    }

    /// Gives `sections`, which are in order of rank, the shares and the lines that leave the least time in misses.
    pub fn solve(&self, far: &Far, sections: &mut [CandidateSection]) {
        let Some(last_rank) = sections.last().map(|last| last.rank) else { return };
        // Each section and the swap cache have one granule to start with. What none can use goes to the first.
        let spare = GRANULES - sections.len() - 1;
        let mut costs: Vec<Vec<f64>> = Vec::new();
        for candidate in sections.iter() {
            costs.push(
                (0..=spare).map(|extra| self.best_line(far, candidate, 1 + extra).miss_time_ns).collect(),
            );
        }
        costs.push((0..=spare).map(|extra| self.swap_time_ns(far, sections, last_rank, 1 + extra)).collect());

        for (candidate, extra) in sections.iter_mut().zip(cheapest_partition(&costs, spare)) {
            let granules = 1 + extra;
            candidate.section.line_bytes = self.best_line(far, candidate, granules).line_bytes;
            candidate.section.share = granules as f64 / GRANULES as f64;
        }
    }

    fn best_line(&self, far: &Far, candidate: &CandidateSection, granules: usize) -> BestLine {
        let options = LINE_SIZES.iter().zip(&self.own[candidate.rank]).map(|(&line_bytes, misses)| {
            let section = Section { line_bytes, ..candidate.section };
            // With selective transmission a line takes less room, so the granules go further.
            let effective_granules = granules * line_bytes as usize / section.kept_bytes() as usize;
            let misses = misses[effective_granules.min(GRANULES) - 1];
            BestLine { line_bytes, miss_time_ns: misses * miss_ns(far, &section) }
        });
        options.min_by(|a, b| a.miss_time_ns.total_cmp(&b.miss_time_ns)).unwrap_or_default()
    }

    /// The time that the swap cache spends in misses with `granules`, beside `sections`.
    fn swap_time_ns(
        &self,
        far: &Far,
        sections: &[CandidateSection],
        last_rank: usize,
        granules: usize,
    ) -> f64 {
        // A candidate that was rolled back has stayed in the swap cache.
        let rolled_back = (0..last_rank).filter(|&rank| sections.iter().all(|section| section.rank != rank));
        let in_pages = |rank: usize| &self.own[rank][LINE_SIZES.len() - 1];
        let their_misses: f64 = rolled_back.map(|rank| in_pages(rank)[granules - 1]).sum();
        (their_misses + self.rest[last_rank][granules - 1]) * far.fetch_ns_of(PAGE_BYTES)
    }
}

/// The price of a miss in `section`. If it is prefetched, that is only its message and its time on the link.
fn miss_ns(far: &Far, section: &Section) -> f64 {
    let bytes = section.kept_bytes();
    match section.prefetch {
        Prefetch::None => far.fetch_ns_of(bytes),
        _ => far.rdma.doorbell_ns / section.batch as f64 + bytes as f64 / far.rdma.gb_per_s,
    }
}
