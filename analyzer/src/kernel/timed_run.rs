//! One chip's window as a report draws it: its findings, and what the core, each unit and each link did when.
//!
//! This is all that `report/` sees of an analysis, so the analyses' own state can change freely.

use std::ops::Range;

use tickscope_models::{Link, Machine, Stall};
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Code, FarEvent, Stream};

use crate::kernel::base::indices::StreamSteps;
use crate::kernel::base::names::Names;
use crate::kernel::findings::Report;
use crate::kernel::timing::timeline::Timeline;
use crate::kernel::timing::utilization::peak_macs;

/// A timed window. Its events are in order, and may lie in the warm-up or run past the window's end.
///
/// Their [`Cycle`]s count from the start of the stream. [`reported`](Self::reported) and
/// [`clipped`](Self::clipped) turn them into the plain numbers of the findings.
pub(crate) struct TimedRun<'a> {
    pub report: &'a Report,
    pub machine: &'a Machine,
    pub code: &'a Code,
    pub(super) stream: &'a Stream,
    pub(super) timeline: &'a Timeline,
    pub(super) names: &'a Names,
}

/// Consecutive steps in one operator.
pub(crate) struct OperatorStretch<'a> {
    pub name: &'a str,
    pub steps: usize,
    pub cycles: Range<Cycle>,
}

/// Steps that issue close together.
pub(crate) struct IssueStretch {
    /// How many of them are not vector instructions.
    pub scalar_steps: usize,
    pub cycles: Range<Cycle>,
}

/// A time for which the core waits for a DMA, for the matrix unit or at a barrier.
pub(crate) struct CoreWait {
    pub site: usize,
    pub stall: Stall,
    pub cycles: Range<Cycle>,
}

/// One operation of the matrix unit.
pub(crate) struct MatrixProduct {
    pub site: usize,
    /// m, n and k.
    pub shape: [u64; 3],
    pub macs: u64,
    pub issue: Cycle,
    /// When it holds the unit.
    pub held: Range<Cycle>,
    pub done: Cycle,
}

/// One transfer on a link.
pub(crate) struct LinkTransfer {
    pub site: usize,
    pub bytes: u64,
    /// When the link moves its bytes.
    pub moving: Range<Cycle>,
}

/// When `event` is in flight. A store takes no time, and is given one cycle so that it shows.
pub(crate) fn far_cycles(event: &FarEvent) -> Range<Cycle> {
    let start = Cycle(event.start);
    start..Cycle(event.done).max(start.saturating_add(1))
}

impl<'a> TimedRun<'a> {
    /// `cycle` counted from the end of the warm-up.
    pub fn reported(&self, cycle: Cycle) -> u64 {
        self.timeline.reported(cycle)
    }

    /// The part of `cycles` that lies in the window, counted from the end of the warm-up.
    pub fn clipped(&self, cycles: &Range<Cycle>) -> Range<u64> {
        self.timeline.clipped(cycles)
    }

    /// The source line of `site`, or else its address.
    pub fn label(&self, site: usize) -> String {
        self.names.source_location(site).label()
    }

    /// The most multiply-accumulates that the matrix unit does in one cycle.
    pub fn peak_macs(&self) -> f64 {
        peak_macs(self.machine)
    }

    /// The steps after the warm-up, cut wherever the operator changes.
    pub fn operator_stretches(&self) -> impl Iterator<Item = OperatorStretch<'a>> {
        let Self { stream, timeline, names, .. } = *self;
        let mut next = timeline.first_step;
        let stretches = stream
            .steps_from(next)
            .chunk_by(|a, b| names.operator_of[a.site()] == names.operator_of[b.site()]);
        stretches.map(move |steps| {
            let start = timeline.issues[next];
            next += steps.len();
            let end = timeline.issues.get(next).copied().unwrap_or(timeline.cycles.end);
            OperatorStretch { name: names.operator(steps[0].site()), steps: steps.len(), cycles: start..end }
        })
    }

    /// The steps after the warm-up, cut at every multiple of 2^`shift` cycles.
    pub fn issue_stretches(&self, shift: u32) -> impl Iterator<Item = IssueStretch> {
        let Self { stream, timeline, .. } = *self;
        let mut next = timeline.first_step;
        let stretches = timeline.issues[next..].chunk_by(move |a, b| a.0 >> shift == b.0 >> shift);
        stretches.map(move |issues| {
            let steps = stream.steps_in(next..next + issues.len());
            next += issues.len();
            let scalar = steps.iter().filter(|step| !stream.sites[step.site()].class.is_vector());
            IssueStretch { scalar_steps: scalar.count(), cycles: issues[0]..issues[issues.len() - 1] + 1 }
        })
    }

    pub fn waits(&self) -> impl Iterator<Item = CoreWait> {
        self.timeline.wait_stalls.iter().map(|wait| CoreWait {
            site: self.stream.steps[wait.step].site(),
            stall: wait.stall,
            cycles: wait.cycles.clone(),
        })
    }

    /// When the vector unit is held, with neighbours joined.
    pub fn vector_busy(&self) -> impl Iterator<Item = Range<Cycle>> {
        self.timeline.vector_busy.iter().cloned()
    }

    pub fn matrix_products(&self) -> impl Iterator<Item = MatrixProduct> {
        self.timeline.matrices.iter().map(|matrix| MatrixProduct {
            site: matrix.site,
            shape: matrix.shape,
            macs: matrix.macs,
            issue: matrix.issue,
            held: matrix.start..matrix.release,
            done: matrix.done,
        })
    }

    /// The links in order of first use, with those that only the warm-up uses.
    pub fn links(&self) -> impl Iterator<Item = Link> {
        self.timeline.total().links.into_iter().map(|(link, _)| link)
    }

    pub fn transfers_on(&self, link: Link) -> impl Iterator<Item = LinkTransfer> {
        let transfers = self.timeline.transfers.iter().filter(move |transfer| transfer.link == link);
        transfers.map(|transfer| LinkTransfer {
            site: transfer.site,
            bytes: transfer.bytes,
            moving: transfer.start..transfer.done,
        })
    }

    /// What the steps after the warm-up ask of far memory.
    pub fn far_events(&self) -> &'a [FarEvent] {
        &self.timeline.far_events
    }
}
