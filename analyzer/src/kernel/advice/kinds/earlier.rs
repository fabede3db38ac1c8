//! Issue earlier: move a DMA far enough up to hide it, or as far as its hazards allow.
//!
//! A group of DMAs goes in, and one suggestion comes out for each line that some of them move to. A burst is
//! hidden once there is as much work between its issue and its wait as it takes. It goes no further than
//! that, since it would only hold its buffer longer.
//!
//! ```text
//! steps 0..300   other work, a cycle each
//! step 300       fetch, which takes 164 cycles
//! step 301       wait
//! ```
//!
//! The wait comes after 301 cycles of work, so the fetch must issue by cycle 301 - 164 = 137. It moves to
//! just before step 137. Had step 200 read the fetch's destination, it would have stopped just after that.

use crate::common::sort::group_by_key;
use crate::kernel::advice::groups::{Burst, total_stall};
use crate::kernel::advice::moves::{Distance, Move, find_moves};
use crate::kernel::advice::plan::RewritePlan;
use crate::kernel::advice::reach::destination_bound;
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::subject;
use crate::kernel::advice::work::WorkClock;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::Facts;

/// One suggestion for each line that the DMAs move to, so that each is one edit.
pub(super) fn suggest(facts: &Facts<'_>, work: &WorkClock<'_>, group: &[Burst<'_>]) -> Vec<Suggestion> {
    let moves = find_moves(facts, group, Distance::UntilHidden(work), &|dma| destination_bound(facts, dma));
    // The DMAs of one burst stay together, even if they stop at different lines.
    let by_burst =
        group_by_key(moves, |found| group.partition_point(|burst| burst[0].step <= found.dma.step));
    let edits = group_by_key(by_burst, |moves| (facts.place(moves[0].anchor), moves[0].side));

    let dmas_in_group: usize = group.iter().map(Vec::len).sum();
    let mut suggestions = Vec::new();
    for edit in edits {
        let moves: Vec<_> = edit.into_iter().flatten().collect();
        let only = if moves.len() < dmas_in_group { only_in_calls(facts, &moves) } else { None };
        let only = only.unwrap_or_default();
        suggestions.extend(Suggestion::of_moves(
            facts,
            Kind::IssueEarlier,
            RewritePlan::default(),
            &moves,
            total_stall(moves.iter().map(|found| &found.dma)),
            &|dmas, position| format!("Issue {dmas}{only} earlier: {position}"),
        ));
    }
    suggestions
}

/// Tells `moves` from the other DMAs of their lines by the calls that they leave, if they all leave one.
fn only_in_calls(facts: &Facts<'_>, moves: &[Move<'_>]) -> Option<String> {
    let mut calls = Vec::new();
    for found in moves {
        calls.push(call_left_by(facts, found)?);
    }
    calls.dedup();
    Some(format!(", in {} only,", subject(facts, &calls)))
}

/// The outermost call that a DMA moves out of.
fn call_left_by(facts: &Facts<'_>, found: &Move<'_>) -> Option<StepIndex> {
    let depths = &facts.dependencies.depths;
    let shallowest = facts.dependencies.shallowest(found.to, found.dma.step)?;
    if shallowest >= depths[found.dma.step] {
        return None;
    }
    let distance = depths[found.to..=found.dma.step].iter().rposition(|&depth| depth == shallowest)?;
    Some(found.to + distance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::advice::groups::stalling_dmas;
    use crate::kernel::example::{Example, X5};

    fn assert_moves_to(example: &mut Example, position: usize) {
        example.fetch(0, 0..1024).wait().check(|facts| {
            let suggestions = suggest(facts, &WorkClock::new(facts.timeline), &stalling_dmas(facts, 1)[0]);
            assert_eq!(suggestions[0].plan.hoists[0].to.get(), position);
        });
    }

    #[test]
    fn the_worked_example() {
        assert_moves_to(Example::default().work(300), 137);
        assert_moves_to(Example::default().work(200).load(0, X5).work(99), 201);
    }
}
