//! Merge: make one DMA of several small ones that continue each other, at both ends.
//!
//! The merged DMA is issued where the first was, and waited for at the earliest of their waits.

use rustc_hash::FxHashSet;
use tickscope_traces::text::size;
use tickscope_traces::{Class, Footprint, MemoryId, Span, Transfer};

use crate::common::sort::group_by_key;
use crate::kernel::advice::groups::{changeable, steps_of, total_cost};
use crate::kernel::advice::plan::{Replacement, RewritePlan};
use crate::kernel::advice::reach::{destination_bound, reach_after_moves};
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::subject;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::{joined, length, overlap};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// DMAs that can be one, in order.
type Run<'a> = Vec<DmaJob<'a>>;

/// One suggestion for each line at which some runs start.
pub(super) fn suggest(facts: &Facts<'_>) -> Vec<Suggestion> {
    // An array's rows set how large a transfer can be.
    if facts.machine.accelerator.has_geometry {
        return Vec::new();
    }
    let lines = group_by_key(find_runs(facts), |run| facts.place(run[0].step));
    lines.iter().filter_map(|runs| for_line(facts, runs)).collect()
}

/// The runs of at least two DMAs.
fn find_runs<'a>(facts: &Facts<'a>) -> Vec<Run<'a>> {
    let mut runs: Vec<Run<'_>> = Vec::new();
    // The instructions that the latest run's DMAs have been found to get past.
    let mut passed = FxHashSet::default();
    for dma in changeable(facts).filter(is_candidate) {
        if let Some(run) = runs.last_mut()
            && continues(facts, run, &dma)
        {
            let found = reach_after_moves(facts, &dma, run[0].step, &|step| passed.contains(&step));
            if found.bound.position <= run[0].step {
                passed.extend(found.visited);
                run.push(dma);
                continue;
            }
        }
        passed.clear();
        runs.pop_if(|run| run.len() == 1);
        runs.push(vec![dma]);
    }
    runs.pop_if(|run| run.len() == 1);
    runs
}

/// A DMA is small if moving its bytes takes no longer than its base latency.
fn is_candidate(dma: &DmaJob<'_>) -> bool {
    let DmaJob { transfer, timed, .. } = dma;
    let is_small = timed.done - timed.start <= timed.ready - timed.issue;
    let is_one_piece =
        |side: Footprint| side.span.is_contiguous() && length(&side.span.extent()) == transfer.bytes;
    transfer.bytes > 0
        && dma.wait != StepIndex::NEVER
        && is_small
        && is_one_piece(transfer.source)
        && is_one_piece(transfer.destination)
}

/// Whether `next` goes on where `run` ends, and its destination is free from where `run` starts.
fn continues(facts: &Facts<'_>, run: &[DmaJob<'_>], next: &DmaJob<'_>) -> bool {
    let first = &run[0];
    let last = &run[run.len() - 1];
    let source = |dma: &DmaJob<'_>| dma.transfer.source.linear().extent();
    let destination = |dma: &DmaJob<'_>| dma.transfer.destination.linear().extent();
    if source(last).end != source(next).start || destination(last).end != destination(next).start {
        return false;
    }
    let whole_source = source(first).start..source(next).end;
    let whole_destination = destination(first).start..destination(next).end;
    !overlap(&whole_source, &whole_destination) && destination_bound(facts, next).position <= first.step
}

fn for_line(facts: &Facts<'_>, runs: &[Run<'_>]) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    let mut followers = Vec::new();
    for run in runs {
        replace_first(&mut plan, run);
        plan.removed.extend(loop_overhead(facts, run));
        followers.extend(&run[1..]);
    }
    plan.claims = joined(plan.claims);
    plan.remove(facts, &followers);

    let longest = runs.iter().max_by_key(|run| run.len())?;
    let text = format!(
        "Merge {} into one of {}: each goes on where the last one ends",
        subject(facts, &steps_of(longest)),
        size(total_bytes(longest))
    );
    Some(Suggestion {
        kind: Kind::Merge,
        step: longest[0].step,
        instances: runs.iter().map(Vec::len).sum(),
        potential: runs.iter().map(|run| total_cost(run)).sum(),
        text,
        plan,
        ..Suggestion::default()
    })
}

fn total_bytes(run: &[DmaJob<'_>]) -> u64 {
    run.iter().map(|dma| dma.transfer.bytes).sum()
}

/// Makes the run's first DMA move the bytes of all.
fn replace_first(plan: &mut RewritePlan, run: &[DmaJob<'_>]) {
    let first = &run[0];
    let mut merged: Transfer = first.transfer.clone();
    merged.bytes = total_bytes(run);
    for side in [&mut merged.source, &mut merged.destination] {
        side.span = Span::contiguous(side.span.start, merged.bytes);
        if side.memory == MemoryId::SCRATCHPAD {
            plan.claims.push(side.span.extent());
        }
    }
    let mut wait = first.wait;
    for dma in run {
        wait = wait.min(dma.wait);
        plan.write_early(dma, first.step);
        plan.owned.push(dma.step);
    }
    plan.replacements.push(Replacement { step: first.step, transfer: merged, wait });
}

/// The counting and branching of a loop that does nothing but issue the run's DMAs. That loop goes too.
fn loop_overhead(facts: &Facts<'_>, run: &[DmaJob<'_>]) -> Vec<StepIndex> {
    let first = run[0].step;
    let last = run[run.len() - 1].step;
    let between = StepIndex::range(first + 1..last);
    let is_overhead = |step| matches!(facts.site(step).class, Class::Integer | Class::Branch);
    let is_bare_loop = facts.place(first) == facts.place(last)
        && between.clone().all(|step| is_overhead(step) || facts.site(step).class == Class::Accelerator);
    if !is_bare_loop {
        return Vec::new();
    }
    let mut own_places = FxHashSet::default();
    for dma in run {
        own_places.insert(facts.place(dma.step));
        own_places.insert(facts.place(dma.wait));
    }
    if let Some(loop_branch) = facts.dependencies.guard(last) {
        own_places.insert(facts.place(loop_branch));
    }
    between.filter(|&step| is_overhead(step) && own_places.contains(&facts.place(step))).collect()
}
