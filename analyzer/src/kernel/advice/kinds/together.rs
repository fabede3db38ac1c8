//! Issue together: a run of DMAs that go one after another, in as few rounds as their dependencies allow.
//!
//! The DMAs go in, in order. Each joins the run before it if it is close by and can move up to that run's
//! first DMA. Its round is 0 if it needs no other DMA of the run, and otherwise one more than the round of
//! the last that it needs. Out comes a plan that issues each round's DMAs and only then waits for them.
//!
//! ```text
//! recorded                    round      rewritten
//! 0  fetch A                  0          0  fetch A
//! 1  wait                                5  fetch C
//! 2  x6 = load from A                    1  wait
//! 3  fetch B from x6          1          6  wait
//! 4  wait                                2  x6 = load from A
//! 5  fetch C                  0          3  fetch B from x6
//! 6  wait                                7  x6 = load from C
//! 7  x6 = load from C                    8  fetch D from x6
//! 8  fetch D from x6          1          4  wait
//! 9  wait                                9  wait
//! ```
//!
//! The core then sits through two latencies, and not four.

use rustc_hash::FxHashMap;
use tickscope_traces::text::counted;

use crate::common::sort::group_by_key;
use crate::kernel::advice::groups::{changeable, total_stall};
use crate::kernel::advice::plan::{Hoist, RewritePlan};
use crate::kernel::advice::reach::{destination_bound, reach_after_moves};
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::subject;
use crate::kernel::advice::work::WorkClock;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// DMAs with no more than this many cycles of work between them are close by, however short their latency.
const CLOSE_BY_CYCLES: u64 = 100;

/// One suggestion for each line at which some runs start.
pub(super) fn suggest(facts: &Facts<'_>, work: &WorkClock<'_>) -> Vec<Suggestion> {
    let mut runs: Vec<Run<'_>> = Vec::new();
    for dma in changeable(facts).filter(|dma| dma.wait != StepIndex::NEVER) {
        if let Some(run) = runs.last_mut()
            && run.try_add(facts, work, dma)
        {
            continue;
        }
        runs.pop_if(|run| !run.would_gain());
        runs.push(Run::new(dma));
    }
    runs.pop_if(|run| !run.would_gain());
    let lines = group_by_key(runs, |run| facts.place(run.first().step));
    lines.iter().filter_map(|runs| for_line(facts, runs)).collect()
}

fn for_line(facts: &Facts<'_>, runs: &[Run<'_>]) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    let mut instances = 0;
    let mut potential = 0;
    for run in runs {
        run.add_to(&mut plan);
        instances += run.members.len();
        potential += total_stall(run.members.iter().map(|member| &member.dma));
    }
    let longest = runs.iter().max_by_key(|run| run.members.len())?;
    Some(Suggestion {
        kind: Kind::IssueTogether,
        step: longest.first().step,
        instances,
        potential,
        text: longest.describe(facts),
        plan,
        ..Suggestion::default()
    })
}

/// DMAs that all move to where the first is.
struct Run<'a> {
    members: Vec<Member<'a>>,
    /// The round from which each moved step's result is there. A wait has the round after its DMAs'.
    round_of: FxHashMap<StepIndex, u32>,
    /// The waits that a later round needs. The others stay where they are.
    needed_waits: Vec<StepIndex>,
}

struct Member<'a> {
    dma: DmaJob<'a>,
    round: u32,
    /// The instructions that move with it.
    slice: Vec<StepIndex>,
}

impl<'a> Run<'a> {
    fn new(first: DmaJob<'a>) -> Self {
        let mut round_of = FxHashMap::default();
        round_of.insert(first.wait, 1);
        Self {
            members: vec![Member { dma: first, round: 0, slice: Vec::new() }],
            round_of,
            needed_waits: Vec::new(),
        }
    }

    fn first(&self) -> &DmaJob<'a> {
        &self.members[0].dma
    }

    /// Adds `dma` if it can join, and says whether it did.
    fn try_add(&mut self, facts: &Facts<'_>, work: &WorkClock<'_>, dma: DmaJob<'a>) -> bool {
        let start = self.first().step;
        if !self.is_followed_by(facts, work, &dma) || destination_bound(facts, &dma).position > start {
            return false;
        }
        let found = reach_after_moves(facts, &dma, start, &|step| self.round_of.contains_key(&step));
        if found.bound.position > start {
            return false;
        }

        let round = found.needs.iter().map(|step| self.round_of[step]).max().unwrap_or(0);
        self.needed_waits.extend(found.needs.iter().filter(|step| facts.jobs.covered.contains_key(step)));
        // Each instruction is there as soon as its own inputs are, whichever DMA wanted it first.
        for &step in found.visited.iter().rev() {
            self.round_of.insert(step, self.round_of_inputs(facts, step));
        }
        let after_wait = self.round_of.entry(dma.wait).or_default();
        *after_wait = (*after_wait).max(round + 1);
        self.members.push(Member { dma, round, slice: found.slice });
        true
    }

    /// Whether `dma` is the next job, on the same link, and close by. With real work in between, it is a
    /// matter of issuing earlier instead.
    fn is_followed_by(&self, facts: &Facts<'_>, work: &WorkClock<'_>, dma: &DmaJob<'_>) -> bool {
        let last = &self.members[self.members.len() - 1].dma;
        let max_work = CLOSE_BY_CYCLES.max(facts.machine.dma.base_latency / 2);
        dma.job == last.job + 1
            && dma.timed.link == self.first().timed.link
            && work.before(dma.step) - work.before(last.step) <= max_work
    }

    /// The round from which all the inputs of `step` are there. A job's result is there after its wait.
    fn round_of_inputs(&self, facts: &Facts<'_>, step: StepIndex) -> u32 {
        let producers = facts.dependencies.producers(step).map(|producer| producer.step);
        let mut latest = 0;
        for input in producers.chain(facts.dependencies.guard(step)) {
            let done = facts.job_at(input).map_or(input, |job| facts.jobs.all[job].wait);
            if let Some(&round) = self.round_of.get(&done) {
                latest = latest.max(round);
            }
        }
        latest
    }

    fn round_count(&self) -> u32 {
        self.members.iter().map(|member| member.round + 1).max().unwrap_or(0)
    }

    /// Whether it was recorded in more rounds than it needs.
    fn would_gain(&self) -> bool {
        let waits_between =
            self.members.windows(2).filter(|pair| pair[0].dma.wait < pair[1].dma.step).count();
        let recorded_rounds = waits_between as u32 + 1;
        recorded_rounds > self.round_count()
    }

    fn add_to(&self, plan: &mut RewritePlan) {
        let to = self.first().step;
        // Rounds have the even ranks, and the waits that a round needs have the odd one before it.
        let rank_of = |round: u32| 2 * round;
        for member in &self.members {
            plan.hoist(&member.dma, &[], to, rank_of(member.round));
            for &step in &member.slice {
                plan.hoists.push(Hoist { to, rank: rank_of(self.round_of[&step]), step });
            }
        }
        for &step in &self.needed_waits {
            plan.hoists.push(Hoist { to, rank: rank_of(self.round_of[&step]) - 1, step });
        }
    }

    fn describe(&self, facts: &Facts<'_>) -> String {
        let dmas_of = |round: u32| {
            let members = self.members.iter().filter(|member| member.round == round);
            subject(facts, &members.map(|member| member.dma.step).collect::<Vec<_>>())
        };
        let wait = facts.machine.accelerator.terms.wait;
        let rounds = self.round_count();
        if rounds == 1 {
            return format!("Issue {} together, and only then {wait}", dmas_of(0));
        }
        format!(
            "Issue DMAs together, in {} with one {wait} each: first {}, then {}{}",
            counted(rounds.into(), "round"),
            dmas_of(0),
            dmas_of(1),
            if rounds > 2 { ", and so on" } else { "" }
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::advice::schedule::Schedule;
    use crate::kernel::example::{Example, X6, numbers};

    #[test]
    fn the_worked_example() {
        let mut example = Example::default();
        example.fetch(0, 0..8).wait().load(0, X6).fetch_using(&[X6], 4096, 1024..2048).wait();
        example.fetch(8, 8..16).wait().load(8, X6).fetch_using(&[X6], 8192, 2048..3072).wait();
        example.check(|facts| {
            let suggestions = suggest(facts, &WorkClock::new(facts.timeline));
            assert!(suggestions[0].text.starts_with("Issue DMAs together, in 2 rounds with"));
            let order = Schedule::new(facts, &[&suggestions[0].plan]).unwrap().order;
            assert_eq!(numbers(&order), [0, 5, 1, 6, 2, 3, 7, 8, 4, 9]);
        });
    }
}
