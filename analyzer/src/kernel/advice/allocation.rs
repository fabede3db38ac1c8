//! Finds room in the scratchpad for the extra space of several plans.
//!
//! Each plan in turn takes the lowest run of pages that is large enough, and that is free for as long as
//! the plan needs it.

use std::ops::Range;

use super::plan::{Region, RewritePlan};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::{hull, length, overlap};
use crate::kernel::dataflow::facts::Facts;

/// The offset of each plan's extra space, or `None` if one of them finds no room.
pub(super) fn allocate(facts: &Facts<'_>, plans: &[&RewritePlan]) -> Option<Vec<u64>> {
    let early_writes: Vec<&Region> = plans.iter().flat_map(|plan| &plan.early_writes).collect();
    let mut allocated: Vec<Region> = Vec::new();
    let mut bases = Vec::new();
    for plan in plans {
        let Some(steps) = lifetime(facts, plan, &early_writes) else {
            // It relocates nothing, so its base is never used.
            bases.push(0);
            continue;
        };
        let mut taken = Vec::new();
        for region in early_writes.iter().copied().chain(&allocated) {
            if overlap(&region.steps, &steps) {
                taken.push(region.offsets.clone());
            }
        }
        let free = facts.liveness.free_during(&steps, facts.machine.layout.scratchpad_bytes, &taken);
        let base = free.iter().find(|run| length(run) >= plan.extra_bytes)?.start;
        allocated.push(Region { steps, offsets: base..base + plan.extra_bytes });
        bases.push(base);
    }
    Some(bases)
}

/// The steps during which `plan` needs its extra space, if it relocates anything.
fn lifetime(facts: &Facts<'_>, plan: &RewritePlan, early_writes: &[&Region]) -> Option<Range<StepIndex>> {
    let relocated =
        plan.relocations.iter().map(|relocation| relocation.steps.clone()).reduce(|a, b| hull(&a, &b))?;
    let mut lifetime = relocated.clone();
    // A job that starts in those steps may run on after them.
    for access in facts.liveness.accesses_in(relocated.clone()) {
        lifetime.end = lifetime.end.max(access.until + 1);
    }
    // A write that is moved up into a relocated buffer starts its life earlier.
    for write in early_writes {
        if overlap(&write.steps, &relocated) && plan.relies_on(&write.offsets, &write.steps) {
            lifetime.start = lifetime.start.min(write.steps.start);
        }
    }
    Some(lifetime)
}
