//! Source lines that must change together, and the words for them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use tickscope_traces::text::counted;
use tickscope_traces::{Operation, Queue};

use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// Steps no further apart than this are back to back.
const NEAR: usize = 100;

/// The DMAs that advice may change: not those of the warm-up or a macro-instruction, nor those in a race.
pub(super) fn changeable<'a>(facts: &Facts<'a>) -> impl Iterator<Item = DmaJob<'a>> {
    facts.dmas().filter(|dma| {
        dma.step >= facts.timeline.first_step && !facts.racy[dma.job] && !facts.is_unrolled(dma.step)
    })
}

/// `items` by a key, in their order within each group.
pub(super) fn grouped<T, K: Ord>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups.into_values().collect()
}

/// Splits `items` into bursts with none of `breaks` in between, and groups the bursts that share a line.
/// Moving one of two DMAs that are in flight together would only expose the other.
fn bursts<T: Clone>(
    facts: &Facts<'_>,
    items: &[T],
    step: impl Fn(&T) -> StepIndex,
    breaks: &[StepIndex],
) -> Vec<Vec<Vec<T>>> {
    let breaks_before = |item: &T| breaks.partition_point(|&other| other < step(item));
    let bursts: Vec<&[T]> =
        items.chunk_by(|a, b| step(b) - step(a) <= NEAR && breaks_before(a) == breaks_before(b)).collect();
    let line_of = |item: &T| facts.place(step(item)).get();
    let mut lines = UnionFind::new(facts.place_count());
    for pair in bursts.iter().flat_map(|burst| burst.windows(2)) {
        lines.union(line_of(&pair[0]), line_of(&pair[1]));
    }
    grouped(bursts.into_iter().map(<[T]>::to_vec), |burst| lines.find(line_of(&burst[0])))
}

fn sorted_waits(facts: &Facts<'_>) -> Vec<StepIndex> {
    let mut waits: Vec<_> =
        facts.jobs.covered.iter().filter(|(_, covered)| !covered.is_empty()).map(|(&wait, _)| wait).collect();
    waits.sort_unstable();
    waits
}

/// The `most` groups of bursts of DMAs that stall the longest.
pub(super) fn stalling_dmas<'a>(facts: &Facts<'a>, most: usize) -> Vec<Vec<Vec<DmaJob<'a>>>> {
    let dmas: Vec<_> = changeable(facts).filter(|dma| dma.needed != StepIndex::NEVER).collect();
    let mut breaks = sorted_waits(facts);
    breaks.extend(dmas.iter().map(|dma| dma.needed));
    breaks.sort_unstable();
    let mut groups = bursts(facts, &dmas, |dma| dma.step, &breaks);
    groups.retain(|group| stall(group.iter().flatten()) > 0);
    groups.sort_by_cached_key(|group| Reverse(stall(group.iter().flatten())));
    groups.truncate(most);
    groups
}

/// The waits that advice may move, by group.
pub(super) fn waits(facts: &Facts<'_>) -> Vec<Vec<StepIndex>> {
    // A fence that at times has no job to wait for is there for something else, such as a host call.
    let is_fence =
        |wait: StepIndex| facts.stream.operation_at(wait) == Some(&Operation::Wait(Queue::Station));
    let idle = facts.jobs.covered.iter().filter(|&(&wait, covered)| covered.is_empty() && is_fence(wait));
    let for_others: BTreeSet<_> = idle.map(|(&wait, _)| facts.place(wait)).collect();
    let mut waits = sorted_waits(facts);
    waits.retain(|&wait| !for_others.contains(&facts.place(wait)));
    waits.retain(|wait| {
        *wait >= facts.timeline.first_step && facts.jobs.covered[wait].iter().all(|&job| !facts.racy[job])
    });
    let issues: Vec<_> = facts.jobs.all.iter().map(|job| job.step).collect();
    bursts(facts, &waits, |&wait| wait, &issues).into_iter().map(|group| group.concat()).collect()
}

/// For steps that a loop repeats: whether each is the first of a run of that loop. The loop is in the
/// deepest function that stays on the call stack from one step to the next, and that depth is given too.
pub(super) fn first_rounds(facts: &Facts<'_>, steps: &[StepIndex]) -> (Vec<bool>, Option<i16>) {
    let between: Vec<_> = steps
        .windows(2)
        .map(|pair| facts.dependencies.depths[pair[0]..=pair[1]].iter().copied().min())
        .collect();
    let depth = between.iter().copied().max().flatten();
    ([true].into_iter().chain(between.iter().map(|&shallowest| shallowest < depth)).collect(), depth)
}

pub(super) fn stall<'a, 'b: 'a>(dmas: impl IntoIterator<Item = &'a DmaJob<'b>>) -> u64 {
    dmas.into_iter().map(|dma| dma.timed.stall()).sum()
}

/// One of `steps`, from the line that most of them are on.
pub(super) fn commonest(facts: &Facts<'_>, steps: impl IntoIterator<Item = StepIndex>) -> Option<StepIndex> {
    grouped(steps, |&step| facts.place(step))
        .into_iter()
        .max_by_key(|line| (line.len(), Reverse(line[0])))
        .map(|line| line[0])
}

/// `the DMA at a.c:3` or `the 12 DMAs at a.c:3, a.c:4 and a.c:9`.
pub(super) fn subject(facts: &Facts<'_>, steps: impl IntoIterator<Item = StepIndex>) -> String {
    const NAMED: usize = 4;
    let lines = grouped(steps, |&step| facts.place(step));
    let count = lines.iter().map(Vec::len).sum::<usize>() as u64;
    let mut nouns: Vec<_> = lines.iter().map(|line| facts.noun(line[0])).collect();
    nouns.dedup();
    let noun = if let [only] = nouns[..] { only } else { "DMA" };
    let mut labels: Vec<_> = lines.iter().take(NAMED).map(|line| facts.label(line[0])).collect();
    labels.extend((lines.len() > NAMED).then(|| counted((lines.len() - NAMED) as u64, "more line")));
    let last = labels.pop().unwrap_or_default();
    let labels = if labels.is_empty() { last } else { format!("{} and {last}", labels.join(", ")) };
    format!("the {} at {labels}", if count == 1 { noun.to_owned() } else { counted(count, noun) })
}

/// A step's line, with its function if that is not the one around `from`, and its call if it is a callee.
pub(super) fn line(facts: &Facts<'_>, step: StepIndex, from: StepIndex) -> String {
    let (spot, depths) = (facts.source_location(step), &facts.dependencies.depths);
    if spot.operator == facts.source_location(from).operator || facts.label(step) != spot.label() {
        return facts.label(step);
    }
    let shared =
        depths[step.min(from)..=step.max(from)].iter().copied().min().filter(|&shared| shared < depths[step]);
    let call = shared.and_then(|shared| depths[..step].iter().rposition(|&depth| depth <= shared));
    let called = call.map(|call| format!(" (called at {})", facts.label(StepIndex::new(call))));
    format!("{} in {}{}", spot.label(), spot.operator, called.unwrap_or_default())
}
