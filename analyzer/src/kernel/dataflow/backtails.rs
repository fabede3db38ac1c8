//! The earliest cycle at which each DMA's inputs were there: xPU-Shark's backtails.
//!
//! A DMA goes in, and two cycles come out. The conservative one is when the last of its direct inputs was
//! ready. The relaxed one looks through the scalar instructions that shape its operands, since those could
//! run sooner, back to their root: the job, vector instruction or system call that brought their data.
//! The chain of steps from the DMA to that root comes out too.
//!
//! ```text
//!                                 ready at   root
//! step 0   fetch A                cycle 164  0
//! step 1   wait
//! step 2   other work
//! step 3   x6 = load from A       cycle 169  0
//! step 4   x6 = x6 + 8            cycle 170  0
//! step 5   other work
//! step 6   fetch B from address x6
//! ```
//!
//! The load issues at cycle 166 and takes 3. For B, the conservative cycle is 170, the relaxed one is 164,
//! and the chain is steps 4, 3 and 0.

use tickscope_traces::Class;
use tickscope_traces::internal::Cycle;

use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Input;

/// The root of a step that is computed from constants, or from what was there before the window.
const NO_ROOT: StepIndex = StepIndex::MAX;
/// A chain is followed for this many steps.
const MAX_CHAIN_STEPS: usize = 256;
/// A chain shows this many lines before its root.
const MAX_CHAIN_LINES: usize = 6;

pub(crate) struct Backtails<'a> {
    facts: &'a Facts<'a>,
    /// For each step, the root that is ready last among those of its inputs. A root is its own.
    roots: IndexVec<StepIndex, StepIndex>,
}

/// One DMA's earliest cycles, counted from the end of the warm-up.
pub(crate) struct Backtail {
    pub conservative: u64,
    pub relaxed: u64,
    /// The steps that set `relaxed`, the nearest first.
    pub chain: Vec<Input>,
}

impl<'a> Backtails<'a> {
    /// Finds the root of every step before the last DMA.
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let end = facts.timeline.transfers.last().map_or(StepIndex::ZERO, |transfer| transfer.step);
        let mut backtails = Self { facts, roots: Vec::with_capacity(end.get()).into() };
        for step in StepIndex::range(StepIndex::ZERO..end) {
            let class = facts.site(step).class;
            let is_root = class.is_vector() || matches!(class, Class::System | Class::Accelerator);
            let root = if is_root {
                step
            } else {
                backtails.slowest_input(step).map_or(NO_ROOT, |input| backtails.roots[input])
            };
            backtails.roots.push(root);
        }
        backtails
    }

    pub fn of(&self, job: JobIndex) -> Backtail {
        let step = self.facts.jobs.all[job].step;
        // The data itself cannot be made any sooner, so its writer counts as it is in both models.
        let writers = &self.facts.dependencies.hazards[job].sources;
        let writer = writers.iter().copied().max_by_key(|&writer| self.ready(writer));
        let data_ready = writer.map_or(0, |writer| self.reported_ready(writer));
        let operand = self.slowest_input(step);
        let root_ready = operand.map_or(0, |operand| self.reported_ready(self.roots[operand]));

        let chain = match operand {
            Some(operand) if root_ready > data_ready => self.chain_to_root(operand),
            _ => Vec::from_iter(writer),
        };
        let relaxed = root_ready.max(data_ready);
        let conservative = self.inputs(step).map(|input| self.reported_ready(input)).fold(relaxed, u64::max);
        Backtail { conservative, relaxed, chain: chain.into_iter().map(|step| self.describe(step)).collect() }
    }

    /// One step for each of the first few lines from `operand` towards its root, and then the root.
    fn chain_to_root(&self, operand: StepIndex) -> Vec<StepIndex> {
        let root = self.roots[operand];
        let path = std::iter::successors(Some(operand), |&step| self.slowest_input(step));
        let mut chain: Vec<_> = path.take_while(|&step| step != root).take(MAX_CHAIN_STEPS).collect();
        chain.dedup_by_key(|step| self.facts.place(*step));
        chain.truncate(MAX_CHAIN_LINES);
        chain.push(root);
        chain
    }

    fn describe(&self, step: StepIndex) -> Input {
        let Facts { timeline, jobs, .. } = self.facts;
        let warm_up_transfers = timeline.transfers.len() - timeline.reported_transfers().len();
        let transfer = self.facts.job_at(step).and_then(|job| jobs.all[job].transfer);
        Input {
            spot: self.facts.source_location(step),
            ready: self.reported_ready(step),
            dma: transfer.and_then(|index| index.checked_sub(warm_up_transfers)),
            step,
        }
    }

    /// The steps whose results `step` uses. Branches give no result.
    fn inputs(&self, step: StepIndex) -> impl Iterator<Item = StepIndex> {
        let producers = self.facts.dependencies.producers(step);
        producers.filter(|producer| !producer.is_branch).map(|producer| producer.step)
    }

    /// The input whose root is ready last. The first wins a tie.
    #[inline]
    fn slowest_input(&self, step: StepIndex) -> Option<StepIndex> {
        let rooted = self.inputs(step).filter(|&input| self.roots[input] != NO_ROOT);
        rooted.reduce(|slowest, input| {
            let slowest_root = self.roots[slowest];
            let root = self.roots[input];
            if root != slowest_root && self.ready(root) > self.ready(slowest_root) { input } else { slowest }
        })
    }

    /// When the result of `step` is there.
    fn ready(&self, step: StepIndex) -> Cycle {
        let Facts { timeline, jobs, .. } = self.facts;
        match self.facts.job_at(step) {
            Some(job) => jobs.all[job].done,
            None => timeline.issues[step] + u64::from(timeline.latencies[step]),
        }
    }

    fn reported_ready(&self, step: StepIndex) -> u64 {
        self.facts.timeline.reported(self.ready(step))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::example::Example;

    #[test]
    fn the_worked_example() {
        Example::pointer_chase().check(|facts| {
            let backtail = Backtails::new(facts).of(JobIndex::new(1));
            let chain: Vec<_> = backtail.chain.iter().map(|input| (input.step.get(), input.ready)).collect();
            assert_eq!(chain, [(4, 170), (3, 169), (0, 164)]);
            assert_eq!((backtail.conservative, backtail.relaxed), (170, 164));
        });
    }
}
