//! Issue together: a run of DMAs that go one after another, in as few rounds as their dependencies allow.

use rustc_hash::FxHashMap;
use tickscope_traces::text::counted;

use super::earlier::Work;
use super::groups::{changeable, grouped, stall, subject};
use super::plan::Hoist;
use super::reach::{destination, reach};
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// DMAs that all move to where the first is.
struct Run<'a> {
    /// Each with its round and the instructions that move with it.
    members: Vec<(DmaJob<'a>, u32, Vec<StepIndex>)>,
    /// The round from which each moved step's result is there. A wait has the round after its DMAs'.
    rounds: FxHashMap<StepIndex, u32>,
    /// The waits that a later round needs.
    needed_waits: Vec<StepIndex>,
}

impl<'a> Run<'a> {
    fn new(first: DmaJob<'a>) -> Self {
        Self {
            members: vec![(first, 0, Vec::new())],
            rounds: FxHashMap::from_iter([(first.wait, 1)]),
            needed_waits: Vec::new(),
        }
    }

    fn try_add(&mut self, facts: &Facts<'_>, work: &Work, dma: DmaJob<'a>) -> bool {
        let (first, last) = (self.members[0].0, self.members[self.members.len() - 1].0);
        // With real work in between, it is a matter of issuing earlier instead.
        let is_near = work.before(facts, dma.step) - work.before(facts, last.step)
            <= (facts.machine.dma.base_latency / 2).max(100);
        if dma.job != last.job + 1
            || dma.timed.link != first.timed.link
            || !is_near
            || destination(facts, &dma).position > first.step
        {
            return false;
        }
        let found = reach(facts, &dma, first.step, |step| self.rounds.contains_key(&step));
        if found.inputs.position > first.step {
            return false;
        }
        let round = found.needs.iter().map(|step| self.rounds[step]).max().unwrap_or(0);
        self.needed_waits.extend(found.needs.iter().filter(|step| facts.jobs.covered.contains_key(step)));
        // Each instruction is there as soon as its own inputs are, whichever DMA wanted it first.
        for &step in found.visited.iter().rev() {
            let inputs = facts
                .dependencies
                .producers(step)
                .map(|input| input.step)
                .chain(facts.dependencies.guard(step));
            let done = inputs.map(|input| facts.job_at(input).map_or(input, |job| facts.jobs.all[job].wait));
            self.rounds
                .insert(step, done.filter_map(|step| self.rounds.get(&step).copied()).max().unwrap_or(0));
        }
        let after = self.rounds.entry(dma.wait).or_default();
        *after = (*after).max(round + 1);
        self.members.push((dma, round, found.slice));
        true
    }

    fn round_count(&self) -> u32 {
        self.members.iter().map(|&(_, round, _)| round + 1).max().unwrap_or(0)
    }

    /// Whether it has more waits in a row than it needs rounds.
    fn is_serial(&self) -> bool {
        let waited_between = self.members.windows(2).filter(|pair| pair[0].0.wait < pair[1].0.step).count();
        waited_between as u32 >= self.round_count()
    }

    fn add_to(&self, plan: &mut RewritePlan) {
        let to = self.members[0].0.step;
        // A round's waits come after its DMAs, and before anything of the next.
        for (dma, round, slice) in &self.members {
            plan.hoist(dma, &[], to, 2 * round);
            plan.hoists.extend(slice.iter().map(|&step| Hoist { to, round: 2 * self.rounds[&step], step }));
        }
        plan.hoists.extend(self.needed_waits.iter().map(|&step| Hoist {
            to,
            round: 2 * self.rounds[&step] - 1,
            step,
        }));
    }
}

pub(super) fn suggest(facts: &Facts<'_>, work: &Work) -> Vec<Suggestion> {
    let mut runs: Vec<Run<'_>> = Vec::new();
    for dma in changeable(facts).filter(|dma| dma.wait != StepIndex::NEVER) {
        if !runs.last_mut().is_some_and(|run| run.try_add(facts, work, dma)) {
            runs.pop_if(|run| !run.is_serial());
            runs.push(Run::new(dma));
        }
    }
    runs.pop_if(|run| !run.is_serial());
    let suggestion = |runs: Vec<Run<'_>>| {
        let mut plan = RewritePlan::default();
        runs.iter().for_each(|run| run.add_to(&mut plan));
        let typical = runs.iter().max_by_key(|run| run.members.len())?;
        let in_round = |round| {
            subject(
                facts,
                typical.members.iter().filter(|member| member.1 == round).map(|member| member.0.step),
            )
        };
        let wait = facts.machine.accelerator.terms.wait;
        let text = match typical.round_count() {
            1 => format!("Issue {} together, and only then {wait}", in_round(0)),
            2 => format!(
                "Issue DMAs together, in 2 rounds with one {wait} each: first {}, then {}",
                in_round(0),
                in_round(1)
            ),
            rounds => format!(
                "Issue DMAs together, in {} with one {wait} each: first {}, then {}, and so on",
                counted(rounds.into(), "round"),
                in_round(0),
                in_round(1)
            ),
        };
        let dmas = || runs.iter().flat_map(|run| &run.members).map(|member| &member.0);
        let step = typical.members[0].0.step;
        Some(Suggestion {
            kind: Kind::IssueTogether,
            step,
            instances: dmas().count(),
            promise: stall(dmas()),
            text,
            plan,
            ..Suggestion::default()
        })
    };
    grouped(runs, |run| facts.place(run.members[0].0.step)).into_iter().filter_map(suggestion).collect()
}
