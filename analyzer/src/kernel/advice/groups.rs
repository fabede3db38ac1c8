//! Which DMAs and waits advice may change, and which of them must change together.
//!
//! A burst is some DMAs, or some waits, that run back to back. Moving one of two DMAs that are in flight
//! together would only expose the other, so the lines of a burst change together. A group is all the bursts
//! of such lines, which are usually the rounds of one loop.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;
use tickscope_traces::{Operation, Queue};

use crate::common::sort::{ColdSort, group_by_key};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// Steps no further apart than this are back to back.
const MAX_STEPS_APART: usize = 100;

/// DMAs that are issued back to back, with no wait in between. There is at least one.
pub(super) type Burst<'a> = Vec<DmaJob<'a>>;

/// The DMAs that advice may change: not those of the warm-up or a macro-instruction, nor those in a race.
pub(super) fn changeable<'a>(facts: &Facts<'a>) -> impl Iterator<Item = DmaJob<'a>> {
    facts
        .dmas()
        .filter(|dma| facts.is_reported(dma.step) && !facts.is_racy[dma.job] && !facts.is_unrolled(dma.step))
}

/// Gathers `dmas` by the places that issue them.
pub(super) fn by_line<'a>(facts: &Facts<'_>, dmas: Vec<DmaJob<'a>>) -> Vec<Vec<DmaJob<'a>>> {
    group_by_key(dmas, |dma| facts.place(dma.step))
}

pub(super) fn steps_of(dmas: &[DmaJob<'_>]) -> Vec<StepIndex> {
    dmas.iter().map(|dma| dma.step).collect()
}

/// The cycles that the core loses in waiting for `dmas`.
pub(super) fn total_stall<'a, 'b: 'a>(dmas: impl IntoIterator<Item = &'a DmaJob<'b>>) -> u64 {
    dmas.into_iter().map(|dma| dma.timed.stall()).sum()
}

/// About the most that doing without `dmas` could save: each one's stall, or its time on the link.
pub(super) fn total_cost(dmas: &[DmaJob<'_>]) -> u64 {
    dmas.iter().map(|dma| dma.timed.stall().max(dma.timed.done - dma.timed.start)).sum()
}

/// The groups of DMAs that stall the longest, the worst first.
pub(super) fn stalling_dmas<'a>(facts: &Facts<'a>, max_groups: usize) -> Vec<Vec<Burst<'a>>> {
    let dmas: Vec<_> = changeable(facts).filter(|dma| dma.needed != StepIndex::NEVER).collect();
    let mut breaks = waits_with_jobs(facts);
    breaks.extend(dmas.iter().map(|dma| dma.needed));
    breaks.sort_unstable();
    let mut groups = group_bursts(facts, &dmas, |dma| dma.step, &breaks);
    groups.retain(|group| total_stall(group.iter().flatten()) > 0);
    groups.cold_sort_by_cached_key(|group| Reverse(total_stall(group.iter().flatten())));
    groups.truncate(max_groups);
    groups
}

/// The waits that advice may move, by group.
pub(super) fn movable_waits(facts: &Facts<'_>) -> Vec<Vec<StepIndex>> {
    // A fence that at times has no job to wait for is there for something else, such as a host call.
    let mut fixed_places = FxHashSet::default();
    for (&wait, jobs) in &facts.jobs.covered {
        if jobs.is_empty() && facts.stream.operation_at(wait) == Some(&Operation::Wait(Queue::Station)) {
            fixed_places.insert(facts.place(wait));
        }
    }
    let mut waits = waits_with_jobs(facts);
    waits.retain(|&wait| {
        facts.is_reported(wait) && facts.is_race_free_wait(wait) && !fixed_places.contains(&facts.place(wait))
    });
    let issues: Vec<_> = facts.jobs.all.iter().map(|job| job.step).collect();
    let groups = group_bursts(facts, &waits, |&wait| wait, &issues);
    groups.iter().map(|bursts| bursts.concat()).collect()
}

/// The waits that cover a job, in order.
fn waits_with_jobs(facts: &Facts<'_>) -> Vec<StepIndex> {
    let with_jobs = facts.jobs.covered.iter().filter(|(_, jobs)| !jobs.is_empty());
    let mut waits: Vec<_> = with_jobs.map(|(&wait, _)| wait).collect();
    waits.sort_unstable();
    waits
}

/// Splits `items` into bursts with none of `breaks` inside them, and groups the bursts that share a line.
fn group_bursts<T: Clone>(
    facts: &Facts<'_>,
    items: &[T],
    step_of: impl Fn(&T) -> StepIndex,
    breaks: &[StepIndex],
) -> Vec<Vec<Vec<T>>> {
    let breaks_before = |item: &T| breaks.partition_point(|&step| step < step_of(item));
    let is_back_to_back =
        |a: &T, b: &T| step_of(b) - step_of(a) <= MAX_STEPS_APART && breaks_before(a) == breaks_before(b);
    let bursts: Vec<Vec<T>> = items.chunk_by(is_back_to_back).map(<[T]>::to_vec).collect();

    let line_of = |item: &T| facts.place(step_of(item)).get();
    let mut lines = UnionFind::new(facts.place_count());
    for burst in &bursts {
        for pair in burst.windows(2) {
            lines.union(line_of(&pair[0]), line_of(&pair[1]));
        }
    }
    group_by_key(bursts, |burst| lines.find(line_of(&burst[0])))
}

/// The loop that repeats some steps, one in each round. The loop itself may run several times.
pub(super) struct Loop {
    /// For each of the steps, whether it is in the first round of a run.
    pub is_first_round: Vec<bool>,
    /// The call depth of the loop's function, if there are at least two steps.
    pub depth: Option<i16>,
}

impl Loop {
    /// The loop is taken to be in the deepest function that stays on the call stack from one of `steps` to
    /// the next. Wherever that function returns in between, a new run starts.
    pub fn around(facts: &Facts<'_>, steps: &[StepIndex]) -> Self {
        let shallowest_between: Vec<_> =
            steps.windows(2).map(|pair| facts.dependencies.shallowest(pair[0], pair[1])).collect();
        let depth = shallowest_between.iter().copied().max().flatten();
        let mut is_first_round = vec![true];
        is_first_round.extend(shallowest_between.iter().map(|&shallowest| shallowest < depth));
        Self { is_first_round, depth }
    }
}
