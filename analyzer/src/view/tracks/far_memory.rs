//! The tracks of the CXL device: its accesses, its queues and its latency.

use tickscope_models::Machine;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{FarCause, FarEvent};

use super::areas::Measure;
use super::{Areas, Content, Ink, Layer, Track, Unit};
use crate::kernel::timing::timeline::Timeline;
use crate::view::summaries::StepFunction;

pub(super) fn tracks(timeline: &Timeline, machine: &Machine) -> [Track; 3] {
    let misses = spread(timeline, |event| event.misses);
    let hits = spread(timeline, |event| event.accesses.saturating_sub(event.misses));
    let accesses = misses_and_hits(Unit::Rate, "misses", misses, hits);

    // Cycles of latency for each cycle that passes are the mean number in flight, by Little's law.
    let misses = spread(timeline, |event| event.miss_latency);
    let hits = spread(timeline, |event| event.latency.saturating_sub(event.miss_latency));
    let queues = misses_and_hits(Unit::Depth, "misses, which wait for the pool", misses, hits);

    let mean_latency = Measure::Ratio {
        numerator: spread(timeline, |event| event.latency),
        denominator: spread(
            timeline,
            |event| if event.cause == FarCause::Store { 0 } else { event.accesses },
        ),
        factor: 1.0 / machine.core.clock_ghz,
    };
    let layers = vec![Layer::new("mean latency", Ink::Busy, mean_latency)];
    let latency = Areas { unit: Unit::Nanoseconds, layers };
    [
        Track::new("CXL accesses", machine.far.design.name(), Content::Areas(accesses)),
        Track::new("CXL queues", "accesses in flight", Content::Areas(queues)),
        Track::new("CXL latency", "of loads and DMAs", Content::Areas(latency)),
    ]
}

/// Spreads each event's `amount` evenly over its time.
fn spread(timeline: &Timeline, amount: fn(&FarEvent) -> u64) -> StepFunction {
    StepFunction::spread(timeline.far_events.iter().map(|event| {
        let cycles = timeline.reported(Cycle(event.start))..timeline.reported(Cycle(event.done));
        (cycles, amount(event))
    }))
}

/// A layer that is always 0 is left out.
fn misses_and_hits(
    unit: Unit,
    name_of_misses: &'static str,
    misses: StepFunction,
    hits: StepFunction,
) -> Areas {
    let mut layers = Vec::new();
    if !misses.is_empty() {
        layers.push(Layer::new(name_of_misses, Ink::Miss, Measure::Height(misses)));
    }
    if !hits.is_empty() {
        layers.push(Layer::new("hits", Ink::Busy, Measure::Height(hits)));
    }
    Areas { unit, layers }
}
