//! The earliest cycle at which each DMA's inputs were there: xPU-Shark's backtails.
//!
//! The conservative model takes the DMA's direct inputs. The relaxed one looks through the scalar
//! instructions that shape its operands, back to whatever brought their data.

use tickscope_traces::Class;
use tickscope_traces::internal::Cycle;

use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Input;

const NO_ROOT: StepIndex = StepIndex::MAX;
/// A chain is followed for this many steps, and shows this many lines before its root.
const CHAIN_STEPS: usize = 256;
const CHAIN_LINES: usize = 6;

pub(crate) struct Backtails<'a> {
    facts: &'a Facts<'a>,
    /// By step: the step at the end of its slowest chain of scalar inputs.
    roots: IndexVec<StepIndex, StepIndex>,
}

pub(crate) struct Backtail {
    pub conservative: u64,
    pub relaxed: u64,
    pub chain: Vec<Input>,
}

impl<'a> Backtails<'a> {
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let end = facts.timeline.transfers.last().map_or(StepIndex::ZERO, |transfer| transfer.step);
        let mut this = Self { facts, roots: Vec::with_capacity(end.get()).into() };
        for step in StepIndex::range(StepIndex::ZERO..end) {
            let class = facts.site(step).class;
            let is_root = class.is_vector() || matches!(class, Class::System | Class::Accelerator);
            let root = if is_root {
                step
            } else {
                this.slowest_input(step).map_or(NO_ROOT, |input| this.roots[input])
            };
            this.roots.push(root);
        }
        this
    }

    fn inputs(&self, step: StepIndex) -> impl Iterator<Item = StepIndex> {
        self.facts
            .dependencies
            .producers(step)
            .filter(|producer| !producer.is_branch)
            .map(|producer| producer.step)
    }

    #[inline]
    fn slowest_input(&self, step: StepIndex) -> Option<StepIndex> {
        let rooted = self.inputs(step).filter(|&input| self.roots[input] != NO_ROOT);
        rooted.reduce(|a, b| {
            if self.roots[a] == self.roots[b] || self.ready(self.roots[a]) >= self.ready(self.roots[b]) {
                a
            } else {
                b
            }
        })
    }

    fn ready(&self, step: StepIndex) -> Cycle {
        let timeline = self.facts.timeline;
        self.facts.job_at(step).map_or(timeline.issues[step] + u64::from(timeline.latencies[step]), |job| {
            self.facts.jobs.all[job].done
        })
    }

    pub fn of(&self, job: JobIndex) -> Backtail {
        let (facts, step) = (self.facts, self.facts.jobs.all[job].step);
        let ready =
            |step: Option<StepIndex>| step.map_or(0, |step| facts.timeline.reported(self.ready(step)));
        // The data itself cannot be made any sooner, so its writer counts as it is in both models.
        let source =
            facts.dependencies.hazards[job].sources.iter().copied().max_by_key(|&writer| self.ready(writer));
        let operand = self.slowest_input(step);
        let root = operand.map(|operand| self.roots[operand]);
        let mut steps: Vec<StepIndex> = Vec::new();
        if ready(root) > ready(source) {
            let towards_root = std::iter::successors(operand, |&step| self.slowest_input(step))
                .take_while(|&step| Some(step) != root);
            steps.extend(towards_root.take(CHAIN_STEPS));
            steps.dedup_by_key(|step| facts.place(*step));
            steps.truncate(CHAIN_LINES);
            steps.extend(root);
        } else {
            steps.extend(source);
        }
        let warm = facts.timeline.transfers.len() - facts.timeline.reported_transfers().len();
        let input = |step: StepIndex| {
            let dma = facts.job_at(step).and_then(|job| facts.jobs.all[job].transfer?.checked_sub(warm));
            Input { spot: facts.source_location(step), ready: ready(Some(step)), dma, step }
        };
        let relaxed = ready(root).max(ready(source));
        let conservative = self.inputs(step).map(|input| ready(Some(input))).fold(relaxed, u64::max);
        Backtail { conservative, relaxed, chain: steps.into_iter().map(input).collect() }
    }
}
