//! Every design at every size, in parallel, on one parse of the input.

use std::str::FromStr;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use tickscope_models::Machine;
use tickscope_models::cache::{Curve, Design, MAX_FORESEEN, Simulation, Size};
use tickscope_traces::requests::{Op, Request};
use tickscope_traces::text::{grouped, parse_size, printable};

use super::{CacheResult, Comparison, Error, RequestSource};

const MAX_RUNS: usize = 1024;
/// A block cache's share is of the blocks of this size that are touched.
const FOOTPRINT_BLOCK: u64 = 32 << 10;

/// A cache's size as a user gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Capacity {
    /// This size.
    Exactly(Size),
    /// This percentage of the distinct objects, or for a block cache, of the bytes that are touched.
    Percent(f64),
}

impl FromStr for Capacity {
    type Err = String;

    /// A bare number counts objects, and one with a unit is bytes.
    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.trim().replace('_', "");
        let count = plain.parse::<f64>().ok().filter(|count| count.fract() == 0.0);
        let capacity = match (plain.strip_suffix('%'), count) {
            (Some(share), _) => {
                share.trim().parse().ok().filter(|&it| it > 0.0 && it <= 1000.0).map(Self::Percent)
            }
            (_, Some(count)) => (count >= 1.0).then_some(Self::Exactly(Size::Objects(count as u64))),
            _ => parse_size(&plain)
                .ok()
                .filter(|&bytes| bytes > 0)
                .map(|bytes| Self::Exactly(Size::Bytes(bytes))),
        };
        capacity.ok_or_else(|| {
            format!("`{}` is no size above 0; write 5000 for objects, 64MiB or 10%", printable(text))
        })
    }
}

/// What to compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// In the order of the results.
    pub designs: Vec<Design>,
    /// Likewise, for each design.
    pub sizes: Vec<Capacity>,
    /// The requests that are simulated and not reported.
    pub warmup: u64,
    /// Whether Belady runs as a yardstick, if it is not among the designs.
    pub yardstick: bool,
    /// Whether LRU's exact miss-ratio curve is wanted.
    pub exact_curve: bool,
    /// Whether one from a sample of the keys is, at `policy.sample_rate`.
    pub sampled_curve: bool,
    machine: Machine,
}

/// All that a batch goes to.
#[derive(Default)]
struct Runs {
    caches: Vec<(Design, Size, Simulation)>,
    curves: [Option<Curve>; 2],
    requests: u64,
}

impl Runs {
    fn run(&mut self, batch: &[Request], warmup: u64) {
        let (warm, rest) =
            batch.split_at(warmup.saturating_sub(self.requests).min(batch.len() as u64) as usize);
        self.requests += batch.len() as u64;
        let ends_warmup = !warm.is_empty() && self.requests >= warmup;
        let caches = self.caches.par_iter_mut().with_max_len(1).map(|(.., cache)| {
            cache.run(warm);
            ends_warmup.then(|| cache.end_warmup());
            cache.run(rest);
        });
        let curves = self.curves.par_iter_mut().flatten().map(|curve| {
            curve.run(warm);
            ends_warmup.then(|| curve.end_warmup());
            curve.run(rest);
        });
        caches.chain(curves).for_each(drop);
    }
}

impl Experiment {
    /// With no warm-up, yardstick or curve. `machine` gives the `policy.` keys.
    pub fn new(designs: Vec<Design>, sizes: Vec<Capacity>, machine: &Machine) -> Self {
        let machine = machine.clone();
        Self {
            designs,
            sizes,
            warmup: 0,
            yardstick: false,
            exact_curve: false,
            sampled_curve: false,
            machine,
        }
    }

    /// Reads `source` to its end. `progress` is given the requests so far, and their total where that is known.
    pub fn run(
        &self,
        mut source: RequestSource,
        mut progress: impl FnMut(u64, Option<u64>) + Send,
    ) -> Result<Comparison, Error> {
        self.check(&source)?;
        let has_share = self.sizes.iter().any(|size| matches!(size, Capacity::Percent(_)));
        let must_look_ahead =
            has_share || source.tenants().is_none() || self.designs.iter().any(Design::needs_future);
        let (mut ahead, mut is_whole) = (Vec::new(), false);
        while (must_look_ahead || self.yardstick) && !is_whole && ahead.len() as u64 <= MAX_FORESEEN {
            let before = ahead.len();
            source.read(&mut ahead)?;
            is_whole = ahead.len() == before;
            progress(ahead.len() as u64, None);
        }
        if must_look_ahead && !is_whole {
            let most = grouped(MAX_FORESEEN);
            return Err(format!("belady, a size in % and a tenant column need the whole trace, of at most {most} requests; take fewer with --limit").into());
        }
        let tenants =
            source.tenants().or_else(|| ahead.iter().map(|request| usize::from(request.tenant) + 1).max());
        let mut runs = self.start(&ahead, tenants.unwrap_or(1), is_whole)?;
        for batch in ahead.chunks(1 << 18) {
            runs.run(batch, self.warmup);
            progress(runs.requests, is_whole.then_some(ahead.len() as u64));
        }
        drop(ahead);
        let (mut current, mut next) = (Vec::new(), Vec::new());
        source.read(&mut current)?;
        while !current.is_empty() {
            next.clear();
            rayon::join(|| runs.run(&current, self.warmup), || source.read(&mut next)).1?;
            std::mem::swap(&mut current, &mut next);
            progress(runs.requests, None);
        }
        if runs.requests <= self.warmup {
            return Err("no request is left after the warm-up and the limit".into());
        }
        let row = |(design, size, cache): (Design, Size, Simulation)| {
            CacheResult::new(&design, size, cache.finish())
        };
        let inputs = source.inputs.into_iter().map(|input| input.summary).collect();
        let rows = runs.caches.into_iter().map(row).collect();
        Ok(Comparison::new(inputs, rows, self.designs.len() * self.sizes.len(), runs.curves, &self.machine))
    }

    fn check(&self, source: &RequestSource) -> Result<(), Error> {
        let count = self.designs.len() * self.sizes.len();
        if !(1..=MAX_RUNS).contains(&count) {
            return Err(format!("a study has from 1 to {MAX_RUNS} combinations, not {count}").into());
        }
        let blocks = self.designs.iter().find(|design| !matches!(design, Design::Objects(_)));
        let has_bytes = self.sizes.iter().any(|size| matches!(size, Capacity::Exactly(Size::Bytes(_))));
        for input in &source.inputs {
            let name = &input.summary.name;
            if let Some(design) = blocks.filter(|_| !input.has_offsets || !input.has_sizes) {
                return Err(format!(
                    "{name}: {} needs offsets and sizes on a disk, which this trace lacks",
                    design.name()
                )
                .into());
            }
            if has_bytes && !input.has_sizes {
                return Err(format!(
                    "{name}: it has no sizes, so give the cache's size as a bare number of objects"
                )
                .into());
            }
        }
        Ok(())
    }

    fn start(&self, ahead: &[Request], tenants: usize, is_whole: bool) -> Result<Runs, Error> {
        let asked = || ahead.iter().filter(|request| request.op != Op::Delete);
        let objects =
            std::cell::LazyCell::new(|| asked().map(Request::object).collect::<FxHashSet<_>>().len() as f64);
        let bytes = std::cell::LazyCell::new(|| {
            let blocks = asked().flat_map(|it| {
                it.object() / FOOTPRINT_BLOCK
                    ..it.object().saturating_add(it.bytes.max(1).into()).div_ceil(FOOTPRINT_BLOCK)
            });
            (blocks.collect::<FxHashSet<_>>().len() as u64 * FOOTPRINT_BLOCK) as f64
        });
        let mut cells = Vec::new();
        for design in &self.designs {
            cells.extend(self.sizes.iter().map(|capacity| match (*capacity, design) {
                (Capacity::Exactly(size), _) => (design.clone(), size),
                (Capacity::Percent(share), Design::Objects(_)) => {
                    (design.clone(), Size::Objects((*objects * share / 100.0).ceil() as u64))
                }
                (Capacity::Percent(share), _) => {
                    (design.clone(), Size::Bytes((*bytes * share / 100.0).ceil() as u64))
                }
            }));
        }
        let mut sizes: Vec<_> =
            cells.iter().filter(|(it, _)| matches!(it, Design::Objects(_))).map(|(_, size)| *size).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let belady = Design::named("belady")?;
        if self.yardstick && is_whole && !self.designs.contains(&belady) {
            cells.extend(sizes.iter().map(|&size| (belady.clone(), size)));
        }

        let (mut runs, mut seer) = (Runs::default(), None::<usize>);
        for (design, size) in cells {
            let mut cache = Simulation::new(&design, size, tenants, &self.machine)?;
            match seer.filter(|_| design.needs_future()) {
                Some(seer) => cache.foresee_as(&runs.caches[seer].2),
                None if design.needs_future() => {
                    cache.foresee(ahead);
                    seer = Some(runs.caches.len());
                }
                None => {}
            }
            runs.caches.push((design, size, cache));
        }
        let unit = runs.caches[0].1;
        sizes.retain(|size| std::mem::discriminant(size) == std::mem::discriminant(&unit));
        sizes.push(unit);
        let rates = [(self.exact_curve, 1.0), (self.sampled_curve, self.machine.far.tuning.sample_rate)];
        runs.curves = rates.map(|(is_wanted, rate)| is_wanted.then(|| Curve::new(&sizes, rate)));
        Ok(runs)
    }
}
