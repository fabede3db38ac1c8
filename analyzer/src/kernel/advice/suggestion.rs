//! A proposed change, from when a kind of advice makes it until it becomes an [`Advice`] in the report.

use tickscope_traces::text::size;

use super::plan::RewritePlan;
use super::wording::saving;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::length;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Advice;

/// A move that wins fewer cycles than this each time is within what a compiler's own order would change.
const NOISE_CYCLES: u64 = 48;

/// Where two suggestions save the same, the kind that is listed first is the simpler to make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    #[default]
    DropUnread,
    Pin,
    Merge,
    IssueTogether,
    WaitLater,
    IssueEarlier,
    DoubleBuffer,
}

impl Kind {
    /// Its name in the JSON report.
    fn name(self) -> &'static str {
        match self {
            Self::DropUnread => "drop_unread",
            Self::Pin => "pin",
            Self::Merge => "merge",
            Self::IssueTogether => "issue_together",
            Self::WaitLater => "wait_later",
            Self::IssueEarlier => "issue_earlier",
            Self::DoubleBuffer => "double_buffer",
        }
    }

    /// Whether it takes transfers away or shrinks them. The other kinds only move steps.
    fn removes_work(self) -> bool {
        matches!(self, Self::DropUnread | Self::Pin | Self::Merge)
    }
}

#[derive(Default)]
pub(super) struct Suggestion {
    pub kind: Kind,
    /// A step on the line to change.
    pub step: StepIndex,
    /// A step on the line to move to, if there is one.
    pub target: Option<StepIndex>,
    /// How many DMAs or waits it changes.
    pub instances: usize,
    /// About the most cycles that it could save. This chooses which suggestions are timed.
    pub potential: u64,
    /// Whether it needs data to be dead that the window does not show to be.
    pub conditional: bool,
    /// What to do, as a sentence without its full stop.
    pub text: String,
    pub plan: RewritePlan,
    /// The cycles that it saves by itself. This is 0 until it has been timed.
    pub saved: u64,
}

impl Suggestion {
    /// Whether it is worth making for a gain of `saved` cycles.
    ///
    /// A move must win more than noise, and a twentieth of the stalls that it aims at. It is also worth
    /// making if it wins half of those, however short they are.
    pub fn is_worthwhile(&self, facts: &Facts<'_>, saved: u64) -> bool {
        let noise = NOISE_CYCLES.min(facts.machine.dma.base_latency / 8) * self.instances as u64;
        let is_clear_gain = saved >= noise && saved >= self.potential / 20;
        saved > 0 && (self.kind.removes_work() || is_clear_gain || saved >= self.potential / 2)
    }

    pub fn to_advice(&self, facts: &Facts<'_>, applied: bool) -> Advice {
        let extra_bytes = self.plan.extra_bytes;
        let saves = saving(self.saved, length(&facts.timeline.cycles));
        let space = if extra_bytes > 0 { size(extra_bytes) } else { "no".to_owned() };
        let needs_unseen_space = extra_bytes > 0 && !facts.is_whole;
        let condition = if needs_unseen_space {
            ", if that space is also free outside the window"
        } else if self.conditional {
            ", if nothing reads that data after the window"
        } else {
            ""
        };
        Advice {
            kind: self.kind.name(),
            spot: facts.source_location(self.step),
            text: format!("{}. {saves} and takes {space} more scratchpad{condition}.", self.text),
            saved_cycles: self.saved,
            extra_scratchpad: extra_bytes,
            conditional: needs_unseen_space || self.conditional,
            applied,
            instances: self.instances as u64,
            target: self.target.map(|step| facts.source_location(step)),
            step: self.step,
        }
    }
}
