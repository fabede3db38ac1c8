//! Pin: keep in the scratchpad what is fetched again unchanged.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tickscope_traces::MemoryId;

use super::groups::{changeable, grouped, stall, subject};
use super::plan::Relocation;
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::length;
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

pub(super) fn suggest(facts: &Facts<'_>, most: usize) -> Vec<Suggestion> {
    let is_fetch = |dma: &DmaJob<'_>| {
        dma.transfer.destination.memory == MemoryId::SCRATCHPAD
            && dma.transfer.source.memory != MemoryId::SCRATCHPAD
    };
    let fetches: Vec<_> = changeable(facts)
        .filter(|dma| is_fetch(dma) && dma.transfer.bytes > 0 && dma.needed != StepIndex::NEVER)
        .collect();
    // For each fetch whose data is still where it goes, the fetch that put it there.
    let (mut latest, mut resident) = (FxHashMap::default(), FxHashMap::default());
    for dma in &fetches {
        let earlier = latest.insert((dma.transfer.source, dma.transfer.destination), *dma);
        let intact = |earlier: &DmaJob<'_>| {
            is_unchanged(facts, earlier, dma)
                && facts.liveness.fates[earlier.job].first_overwrite == Some(dma.step)
        };
        resident.extend(earlier.filter(intact).map(|earlier| (dma.step, earlier.step)));
    }
    let mut lines = grouped(fetches, |dma| facts.place(dma.step));
    lines.sort_by_cached_key(|line| std::cmp::Reverse(stall(line)));
    let pins = lines.iter().filter_map(|line| for_line(facts, line, &resident)).take(most);
    let (mut pins, in_place): (Vec<_>, Vec<_>) = pins.partition(|(plan, _)| plan.extra_bytes > 0);
    // Those that take no room are one edit to their function.
    let mut by_operator = BTreeMap::<_, (RewritePlan, Vec<_>)>::new();
    for (plan, needless) in in_place {
        let (all, dmas) = by_operator.entry(facts.source_location(needless[0].step).operator).or_default();
        all.owned.extend(plan.owned);
        all.claims.extend(plan.claims);
        dmas.extend(needless);
    }
    pins.extend(by_operator.into_values());
    pins.into_iter().map(|(plan, needless)| word(facts, plan, needless)).collect()
}

/// Whether nothing has written `again`'s source since `first` was issued.
fn is_unchanged(facts: &Facts<'_>, first: &DmaJob<'_>, again: &DmaJob<'_>) -> bool {
    first.needed < again.step
        && facts.dependencies.hazards[again.job].sources.last().is_none_or(|&writer| writer < first.step)
}

/// Where a line's data is kept, and the fetches that this makes needless, if there are any.
fn for_line<'a>(
    facts: &Facts<'_>,
    line: &[DmaJob<'a>],
    resident: &FxHashMap<StepIndex, StepIndex>,
) -> Option<(RewritePlan, Vec<DmaJob<'a>>)> {
    let (mut plan, mut needless, mut room) = (RewritePlan::default(), Vec::new(), None);
    let shape = |dma: &DmaJob<'_>| {
        (
            dma.transfer.source.start(),
            dma.transfer.source.span.row_bytes,
            dma.transfer.source.span.rows,
            dma.transfer.source.span.stride,
        )
    };
    for same_source in grouped(line.iter().copied(), shape) {
        for copies in same_source.chunk_by(|first, again| is_unchanged(facts, first, again)) {
            let bytes = copies[0].transfer.bytes.next_multiple_of(PAGE_BYTES);
            let must_move = copies[1..].iter().any(|dma| !resident.contains_key(&dma.step));
            let mut largest_free = || {
                let life = line[0].step
                    ..copies
                        .iter()
                        .chain(line.last())
                        .filter_map(|dma| facts.liveness.fates[dma.job].last_read)
                        .fold(line[line.len() - 1].needed, StepIndex::max)
                        + 1;
                facts
                    .liveness
                    .free_during(&life, facts.machine.layout.scratchpad_bytes, std::iter::empty())
                    .iter()
                    .map(length)
                    .max()
                    .unwrap_or(0)
            };
            if must_move
                && copies.iter().all(|dma| is_only_read(facts, dma))
                && plan.extra_bytes + bytes <= *room.get_or_insert_with(&mut largest_free)
            {
                for dma in copies {
                    let end = facts.liveness.fates[dma.job].last_read.unwrap_or(dma.step) + 1;
                    plan.relocations.push(Relocation {
                        steps: dma.step..end,
                        offsets: dma.transfer.destination.span.extent(),
                        to: plan.extra_bytes,
                    });
                }
                plan.extra_bytes += bytes;
                plan.owned.extend(copies.iter().map(|dma| dma.step));
                needless.extend(&copies[1..]);
            } else {
                // A fetch that has moved elsewhere no longer leaves its data here.
                for dma in copies.iter().filter(|dma| {
                    resident.get(&dma.step).is_some_and(|earlier| {
                        copies[0].step <= *earlier || facts.place(*earlier) != facts.place(dma.step)
                    })
                }) {
                    plan.owned.extend([dma.step, resident[&dma.step]]);
                    plan.claims.push(dma.transfer.destination.span.extent());
                    needless.push(*dma);
                }
            }
        }
    }
    (!needless.is_empty()).then_some((plan, needless))
}

fn word(facts: &Facts<'_>, mut plan: RewritePlan, mut needless: Vec<DmaJob<'_>>) -> Suggestion {
    needless.sort_by_key(|dma| dma.step);
    let step = needless[0].step;
    plan.claims = crate::kernel::base::range_map::joined(plan.claims);
    plan.remove(facts, &needless);
    let repeats = subject(facts, needless.iter().map(|dma| dma.step));
    let text = match plan.extra_bytes {
        0 => format!(
            "Pin, and drop {repeats}: the data is already there and unchanged, so fetch it only the first time"
        ),
        _ => format!(
            "Pin, and drop {repeats}: the data was fetched before and is unchanged, so keep each piece in a place of its own"
        ),
    };
    Suggestion {
        kind: Kind::Pin,
        step,
        instances: needless.len(),
        promise: super::cost(&needless),
        text,
        plan,
        ..Suggestion::default()
    }
}

/// Whether a fetch's readers could read it anywhere else just as well.
fn is_only_read(facts: &Facts<'_>, dma: &DmaJob<'_>) -> bool {
    let (fate, span) = (&facts.liveness.fates[dma.job], dma.transfer.destination.span);
    length(&span.extent()) == dma.transfer.bytes
        && span.is_contiguous()
        && !fate.is_mixed
        && !fate.last_read.is_some_and(|reader| facts.is_unrolled(reader))
        && fate.first_overwrite.is_none_or(|overwrite| fate.last_read < Some(overwrite))
}
