//! Sampled miss curves, and the sizes and lines that they call for.

use tickscope_models::Far;
use tickscope_models::cache::{Curve, Size};
use tickscope_models::far::internals::cheapest_partition;
use tickscope_models::far::{LINE_BYTES, PAGE_BYTES, Prefetch, Section};
use tickscope_traces::requests::Request;

use super::Passes;
use super::survey::{PAGE_LINES, Survey};
use crate::far::Error;

/// Local memory is dealt out in this many parts.
pub(super) const GRANULES: usize = 32;
const LINES: [u64; 4] = [64, 512, 2048, 4096];
/// A curve samples enough for so many lines in all of local memory, but at most a tenth of a long input.
const SAMPLED_LINES: f64 = 2048.0;
const SAMPLED_REQUESTS: f64 = 50_000.0;

struct Sampled {
    curve: Curve,
    line_bytes: u64,
    sizes: Vec<u64>,
    requests: u64,
}

impl Sampled {
    fn new(line_bytes: u64, local_bytes: u64, requests: u64) -> Self {
        let lines = local_bytes / line_bytes;
        let sizes: Vec<_> =
            (1..=GRANULES as u64).map(|granules| lines * granules / GRANULES as u64).collect();
        let rate = (SAMPLED_LINES / lines as f64).min(0.1).max(SAMPLED_REQUESTS / requests as f64).min(1.0);
        let curve = Curve::new(&sizes.iter().map(|&size| Size::Objects(size)).collect::<Vec<_>>(), rate);
        Self { curve, line_bytes, sizes, requests: 0 }
    }

    fn run(&mut self, lines: &[u64], ends_warmup: bool) {
        let shift = (self.line_bytes / LINE_BYTES).trailing_zeros();
        self.curve.run(&lines.iter().map(|line| Request::new(line >> shift, 0)).collect::<Vec<_>>());
        self.requests += lines.len() as u64;
        if ends_warmup {
            self.curve.end_warmup();
            self.requests = 0;
        }
    }

    /// From one granule on.
    fn misses(&self) -> Vec<f64> {
        let points: Vec<_> = self.curve.points().collect();
        let at = |&size| points[points.partition_point(|&(known, _)| known < size)].1 * self.requests as f64;
        self.sizes.iter().map(at).collect()
    }
}

/// Misses by granules, for the candidates in their order.
pub(super) struct Curves {
    /// By candidate, and then as [`LINES`].
    own: Vec<Vec<Vec<f64>>>,
    /// In pages, of all but the candidates up to this one.
    rest: Vec<Vec<f64>>,
}

impl Curves {
    pub fn sample(
        far: &Far,
        survey: &Survey,
        candidates: &[usize],
        passes: &mut Passes<'_, '_>,
    ) -> Result<Self, Error> {
        let (count, requests) = (candidates.len(), passes.spill.requests);
        let sampled = |line_bytes| Sampled::new(line_bytes, far.local, requests);
        let mut own: Vec<_> = (0..count).map(|_| LINES.map(sampled)).collect();
        let mut rest: Vec<_> = (0..count).map(|_| sampled(PAGE_BYTES)).collect();
        passes.each(|batch, ends_warmup| {
            let (mut own_lines, mut rest_lines) = (vec![Vec::new(); count], vec![Vec::new(); count]);
            for request in batch.iter().filter(|request| request.kind.is_demand()) {
                let object = survey.owners.get(&(request.line / PAGE_LINES)).map(|&object| object as usize);
                let rank = candidates.iter().position(|&it| Some(it) == object).unwrap_or(count);
                rest_lines[..rank]
                    .iter_mut()
                    .chain(own_lines.get_mut(rank))
                    .for_each(|it| it.push(request.line));
            }
            for (rank, curves) in own.iter_mut().enumerate() {
                curves.iter_mut().for_each(|curve| curve.run(&own_lines[rank], ends_warmup));
                rest[rank].run(&rest_lines[rank], ends_warmup);
            }
        })?;
        Ok(Self {
            own: own.iter().map(|curves| curves.iter().map(Sampled::misses).collect()).collect(),
            rest: rest.iter().map(Sampled::misses).collect(),
        })
    }

    /// Gives the sections, each with its candidate's rank, the shares and lines with the least time in misses.
    pub fn solve(&self, far: &Far, sections: &mut [(usize, Section)]) {
        let Some(&(last, _)) = sections.last() else { return };
        let best = |rank: usize, section: &Section, granules: usize| {
            let costs = LINES.iter().zip(&self.own[rank]);
            let costs = costs.map(|(&line_bytes, misses)| {
                let mut section = *section;
                section.line_bytes = line_bytes;
                let room = (granules + 1) * line_bytes as usize / section.kept_bytes() as usize;
                (misses[room.min(GRANULES) - 1] * miss_ns(far, &section), line_bytes)
            });
            costs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
        };
        // A candidate that was rolled back has stayed in the swap cache.
        let swapped = |granules: usize| {
            let rejected = (0..last).filter(|&rank| sections.iter().all(|section| section.0 != rank));
            let misses = rejected.map(|rank| self.own[rank][LINES.len() - 1][granules]).sum::<f64>();
            (misses + self.rest[last][granules]) * far.fetch_ns_of(PAGE_BYTES)
        };
        // Each has one granule to start with, and what none can use goes to the first.
        let spare = GRANULES - sections.len() - 1;
        let mut costs: Vec<Vec<_>> = sections
            .iter()
            .map(|(rank, section)| (0..=spare).map(|at| best(*rank, section, at).0).collect())
            .collect();
        costs.push((0..=spare).map(swapped).collect());
        for ((rank, section), granules) in sections.iter_mut().zip(cheapest_partition(&costs, spare)) {
            (section.line_bytes, section.share) =
                (best(*rank, section, granules).1, (granules + 1) as f64 / GRANULES as f64);
        }
    }
}

/// A prefetch costs its message and its time on the link, where a miss costs the whole fetch.
fn miss_ns(far: &Far, section: &Section) -> f64 {
    let bytes = section.kept_bytes();
    match section.prefetch {
        Prefetch::None => far.fetch_ns_of(bytes),
        _ => far.rdma.doorbell_ns / section.batch as f64 + bytes as f64 / far.rdma.gb_per_s,
    }
}
