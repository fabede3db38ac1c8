//! How far up a DMA can move, and what stops it there.

use std::collections::BTreeSet;

use tickscope_traces::{Class, Effect, MemoryId};

use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// The most instructions that are moved or repeated to have a DMA's operands and branches sooner.
const LIGHT_INSTRUCTIONS: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Why {
    /// The window starts here, or the caller asked for no more.
    Start,
    Fence,
    Computation,
    Branch,
    Operand,
    Source,
    Destination,
}

/// A DMA may be no earlier than just before the step `position`, because of the step `by`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    pub position: StepIndex,
    pub why: Why,
    pub by: StepIndex,
}

pub(super) struct Reach {
    /// By everything but its destination.
    pub inputs: Bound,
    /// The instructions that compute its operands, as far up as that.
    pub slice: Vec<StepIndex>,
    /// Those, and the others that were looked through.
    pub visited: Vec<StepIndex>,
    /// The steps that it needs, of those that the caller has already moved.
    pub needs: Vec<StepIndex>,
}

/// Whether a step can be done again, or sooner, at little cost. The stack is looked through.
pub(super) fn is_light(facts: &Facts<'_>, step: StepIndex) -> bool {
    let memory = if let Effect::Memory(location) = facts.stream.steps[step].effect() {
        Some(location.memory())
    } else {
        None
    };
    match facts.site(step).class {
        Class::Integer
        | Class::Multiply
        | Class::Divide
        | Class::Float
        | Class::FloatDivide
        | Class::Branch
        | Class::Jump => true,
        Class::Load => memory != Some(MemoryId::FAR),
        Class::Store => memory == Some(MemoryId::HBM),
        _ => false,
    }
}

/// Looks no further up than `floor`. A step for which `is_moved` holds is taken to be there already.
pub(super) fn reach(
    facts: &Facts<'_>,
    dma: &DmaJob<'_>,
    floor: StepIndex,
    is_moved: impl Fn(StepIndex) -> bool,
) -> Reach {
    let (dependencies, floor) = (&facts.dependencies, floor.max(facts.timeline.first_step).min(dma.step));
    let fences = &facts.jobs.fences;
    let fence = fences[..fences.partition_point(|&fence| fence < dma.step)].last().map(|&by| Bound {
        position: by + 1,
        why: Why::Fence,
        by,
    });
    let start = Bound { position: floor, why: Why::Start, by: floor };
    let mut found = Reach {
        inputs: start.max(fence.unwrap_or(start)),
        slice: Vec::new(),
        visited: Vec::new(),
        needs: Vec::new(),
    };
    // `user` needs the result of `by`, which stays where it is unless the caller has moved it.
    let stop = |found: &mut Reach, by: StepIndex, user: StepIndex, why: Why| {
        let done = facts.job_at(by).map_or(by, |job| facts.jobs.all[job].holds(dma.transfer.source.memory));
        if is_moved(done) {
            found.needs.push(done)
        } else {
            found.inputs = found.inputs.max(Bound { position: done.min(user) + 1, why, by })
        }
    };
    dependencies.hazards[dma.job]
        .sources
        .iter()
        .for_each(|&writer| stop(&mut found, writer, dma.step, Why::Source));

    // The latest first, so that each step is known to be needed before its own inputs are looked at.
    let mut pending = BTreeSet::from([(dma.step, Why::Operand)]);
    let mut moves = BTreeSet::from([dma.step]);
    while let Some((step, why)) = pending.pop_last().filter(|&(step, _)| step >= found.inputs.position) {
        if found.visited.last() == Some(&step) {
            continue;
        }
        if found.visited.len() > LIGHT_INSTRUCTIONS {
            found.inputs = Bound { position: step + 1, why: Why::Computation, by: step };
            break;
        }
        found.visited.push(step);
        let guard = dependencies.guard(step).map(|guard| (guard, false, Why::Branch));
        for (input, is_branch, why) in
            dependencies.producers(step).map(|input| (input.step, input.is_branch, why)).chain(guard)
        {
            if is_branch || is_moved(input) || !is_light(facts, input) {
                let is_loop = facts.site(input).loops();
                stop(
                    &mut found,
                    input,
                    step,
                    if !is_branch {
                        why
                    } else if is_loop {
                        Why::Computation
                    } else {
                        Why::Branch
                    },
                );
            } else {
                pending.insert((input, why));
                // A store stays, and so does the load that it feeds: the engineer has that value in a variable.
                let feeds = |step| {
                    dependencies.producers(step).any(|input| {
                        facts.site(input.step).class == Class::Store
                            && input.step >= floor
                            && is_light(facts, input.step)
                    })
                };
                if moves.contains(&step)
                    && !matches!(facts.site(input).class, Class::Branch | Class::Jump | Class::Store)
                    && !feeds(input)
                {
                    moves.insert(input);
                }
            }
        }
    }
    found.inputs.position = found.inputs.position.min(dma.step);
    found.visited.retain(|&step| step != dma.step);
    found.slice = found.visited.iter().copied().filter(|step| moves.contains(step)).collect();
    found
}

/// The bound that the DMA's destination sets where it now lies.
pub(super) fn destination(facts: &Facts<'_>, dma: &DmaJob<'_>) -> Bound {
    let (position, by) = facts.dependencies.hazards[dma.job]
        .destination
        .map_or((StepIndex::ZERO, StepIndex::ZERO), |(until, by)| ((until + 1).min(dma.step), by));
    Bound { position, why: Why::Destination, by }
}
