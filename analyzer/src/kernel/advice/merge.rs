//! Merge small DMAs that continue each other, at both ends, into one.

use tickscope_traces::text::size;
use tickscope_traces::{Class, Footprint, MemoryId, Span};

use super::groups::{changeable, grouped, subject};
use super::reach::{destination, reach};
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::{joined, length, overlap};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

pub(super) fn suggest(facts: &Facts<'_>) -> Vec<Suggestion> {
    let is_small = |dma: &DmaJob<'_>| dma.timed.done - dma.timed.start <= dma.timed.ready - dma.timed.issue;
    let is_plain = |dma: &DmaJob<'_>| {
        [dma.transfer.source, dma.transfer.destination]
            .iter()
            .all(|side| side.span.is_contiguous() && length(&side.span.extent()) == dma.transfer.bytes)
    };
    // An array's rows set how large a transfer can be.
    if facts.machine.accelerator.has_geometry {
        return Vec::new();
    }
    let mut runs: Vec<Vec<DmaJob<'_>>> = Vec::new();
    let mut visited = rustc_hash::FxHashSet::default();
    for dma in changeable(facts).filter(|dma| {
        dma.transfer.bytes > 0 && dma.wait != StepIndex::NEVER && is_small(dma) && is_plain(dma)
    }) {
        let joins = runs.last().filter(|run| continues(facts, run, &dma)).and_then(|run| {
            let found = reach(facts, &dma, run[0].step, |step| visited.contains(&step));
            (found.inputs.position <= run[0].step).then_some(found.visited)
        });
        if let (Some(steps), Some(run)) = (joins, runs.last_mut()) {
            visited.extend(steps);
            run.push(dma);
        } else {
            visited.clear();
            runs.pop_if(|run| run.len() == 1);
            runs.push(vec![dma]);
        }
    }
    runs.pop_if(|run| run.len() == 1);
    grouped(runs, |run| facts.place(run[0].step)).iter().filter_map(|runs| for_line(facts, runs)).collect()
}

fn continues(facts: &Facts<'_>, run: &[DmaJob<'_>], next: &DmaJob<'_>) -> bool {
    let (first, last) = (&run[0], &run[run.len() - 1]);
    let follows = |a: Footprint, b: Footprint| a.linear().extent().end == b.linear().start;
    let whole =
        |side: fn(&DmaJob<'_>) -> Footprint| side(first).linear().start..side(next).linear().extent().end;
    follows(last.transfer.source, next.transfer.source)
        && follows(last.transfer.destination, next.transfer.destination)
        && !overlap(&whole(|dma| dma.transfer.source), &whole(|dma| dma.transfer.destination))
        && destination(facts, next).position <= first.step
}

fn for_line(facts: &Facts<'_>, runs: &[Vec<DmaJob<'_>>]) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    for run in runs {
        let (first, mut merged) = (&run[0], run[0].transfer.clone());
        let wait = run.iter().map(|dma| dma.wait).min()?;
        merged.bytes = run.iter().map(|dma| dma.transfer.bytes).sum();
        for side in [&mut merged.source, &mut merged.destination] {
            side.span = Span::contiguous(side.span.start, merged.bytes);
            plan.claims.extend((side.memory == MemoryId::SCRATCHPAD).then(|| side.span.extent()));
        }
        plan.replaced.push((first.step, merged, wait));
        run.iter().for_each(|dma| plan.write_early(dma, first.step));
        plan.owned.extend(run.iter().map(|dma| dma.step));
        // A loop that does nothing but issue them goes too.
        let between = first.step + 1..run[run.len() - 1].step;
        let is_bookkeeping =
            |step: &StepIndex| matches!(facts.site(*step).class, Class::Integer | Class::Branch);
        if facts.place(first.step) == facts.place(between.end)
            && StepIndex::range(between.clone())
                .all(|step| is_bookkeeping(&step) || facts.site(step).class == Class::Accelerator)
        {
            let own: rustc_hash::FxHashSet<_> =
                run.iter().flat_map(|dma| [facts.place(dma.step), facts.place(dma.wait)]).collect();
            let guard = facts.dependencies.guard(between.end).map(|guard| facts.place(guard));
            let is_own =
                |step: &StepIndex| own.contains(&facts.place(*step)) || Some(facts.place(*step)) == guard;
            plan.removed.extend(StepIndex::range(between).filter(is_bookkeeping).filter(is_own));
        }
    }
    plan.claims = joined(plan.claims);
    let followers: Vec<_> = runs.iter().flat_map(|run| &run[1..]).copied().collect();
    plan.remove(facts, &followers);
    let (all, typical) = (runs.concat(), runs.iter().max_by_key(|run| run.len())?);
    let bytes = size(typical.iter().map(|dma| dma.transfer.bytes).sum());
    let text = format!(
        "Merge {} into one of {bytes}: each goes on where the last one ends",
        subject(facts, typical.iter().map(|dma| dma.step))
    );
    Some(Suggestion {
        kind: Kind::Merge,
        step: typical[0].step,
        instances: all.len(),
        promise: super::cost(&all),
        text,
        plan,
        ..Suggestion::default()
    })
}
