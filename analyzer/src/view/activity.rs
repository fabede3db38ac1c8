//! When the core stalls, by kind, and when each unit is busy.

use std::ops::Range;
use std::sync::Arc;

use tickscope_models::{Machine, Stall, Timer, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Metrics, Step, Stream};

use super::summaries::{Spans, SpansBuilder};
use crate::kernel::base::indices::StreamSteps;
use crate::kernel::timing::timeline::{Timeline, cycle_range};

/// The cycles of each kind of stall and of each unit. The tracks and the figures of a range share them.
pub(super) struct Activity {
    /// Only the kinds of stall that happen are listed.
    pub stalls: Vec<(Stall, Arc<Spans>)>,
    /// Each unit's name, and when it is busy.
    pub units: [(&'static str, Arc<Spans>); 3],
}

impl Activity {
    pub fn new(metrics: &Metrics, machine: &Machine, timeline: &Timeline) -> Self {
        let stalls = stalls(&metrics.stream, machine, timeline);
        let scalar = scalar_issues(&metrics.stream, timeline);
        let vector = timeline.vector_busy.iter().map(|cycles| timeline.clipped(cycles));
        let matrix = timeline.matrices.iter().map(|matrix| timeline.clipped(&(matrix.start..matrix.release)));
        let units = [
            ("Scalar unit", Arc::new(scalar)),
            ("Vector unit", Arc::new(vector.collect())),
            ("Matrix unit", Arc::new(matrix.collect())),
        ];
        Self { stalls, units }
    }
}

/// The cycles in which a scalar instruction issues.
fn scalar_issues(stream: &Stream, timeline: &Timeline) -> Spans {
    let is_scalar = |step: Step| !stream.sites[step.site()].class.is_vector() && !stream.is_unrolled(step);
    let steps = stream.steps_from(timeline.first_step);
    let issues = &timeline.issues[timeline.first_step..];
    let mut spans = SpansBuilder::default();
    for (&step, &cycle) in steps.iter().zip(issues) {
        if is_scalar(step) {
            spans.add(timeline.clipped(&(cycle..cycle + 1)));
        }
    }
    spans.finish()
}

/// The timeline keeps only some kinds of stall, so the stream is timed again for all of them.
fn stalls(stream: &Stream, machine: &Machine, timeline: &Timeline) -> Vec<(Stall, Arc<Spans>)> {
    let (warmup, reported) = stream.steps.split_at(timeline.first_step.get());
    let mut watcher = StallWatcher {
        warmup_end: timeline.cycles.start,
        by_stall: Stall::ALL.iter().map(|_| SpansBuilder::default()).collect(),
    };
    let mut timer = Timer::new(machine);
    timer.run(stream, warmup.iter().copied(), &mut ());
    timer.run(stream, reported.iter().copied(), &mut watcher);

    let mut stalls = Vec::new();
    for (&stall, builder) in Stall::ALL.iter().zip(watcher.by_stall) {
        let spans = builder.finish();
        if !spans.is_empty() {
            stalls.push((stall, Arc::new(spans)));
        }
    }
    stalls
}

struct StallWatcher {
    warmup_end: Cycle,
    by_stall: Vec<SpansBuilder>,
}

impl Watcher for StallWatcher {
    #[inline]
    fn stalled(&mut self, _: usize, stall: Stall, cycles: Range<u64>) {
        let cycles = cycle_range(cycles);
        self.by_stall[stall as usize].add(cycles.start - self.warmup_end..cycles.end - self.warmup_end);
    }
}
