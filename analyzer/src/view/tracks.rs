//! The tracks that a run has. The viewer knows their kinds, and nothing of what they measure.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use tickscope_models::{Machine, Stall, Timer, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::text::{counted, size};
use tickscope_traces::{FarCause, FarEvent, Metrics};

use super::dma_lanes::LinkLanes;
use super::heat::Heat;
use super::summaries::{Curve, Index, Lows, Spans, SpansBuilder};
use crate::kernel::analysis::Analysis;
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;
use crate::kernel::findings::{Occupancy, Report};
use crate::kernel::timing::timeline::{Timeline, cycle_range};

pub struct Track {
    pub name: String,
    pub note: String,
    pub content: Content,
}

pub enum Content {
    /// When each stretch in one operator starts, and the operator.
    Operators(Index, Vec<u32>),
    Instructions,
    Areas(Areas),
    Dmas(LinkLanes),
    /// Each racing access, and its race.
    Races(Index, Vec<u32>),
    /// The free bytes, and the largest run of them.
    FreeSpace([Lows; 2]),
    Heat(Heat),
}

/// What a mark means, and so its colour and its texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    InFlight,
    BaseStall,
    TransferStall,
    Slack,
    MatrixStall,
    FarStall,
    OtherStall,
    Busy,
    Miss,
    BarrierStall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Of the cycles.
    Share,
    /// A mean number at a time.
    Depth,
    /// Events in each cycle.
    Rate,
    Nanoseconds,
}

/// Layers that are stacked.
pub struct Areas {
    pub unit: Unit,
    pub layers: Vec<Layer>,
}

pub struct Layer {
    pub name: &'static str,
    pub ink: Ink,
    measure: Measure,
}

enum Measure {
    Covered(Arc<Spans>),
    Area(Curve),
    /// One area over another, times a factor.
    Ratio(Curve, Curve, f64),
}

impl Layer {
    /// Its mean between each two neighbours of `edges`.
    pub fn means(&self, edges: &[u64]) -> Vec<f64> {
        let spans = edges.windows(2).map(|edge| (edge[1] - edge[0]).max(1) as f64);
        let areas = |curve: &Curve| {
            let before: Vec<_> = edges.iter().map(|&edge| curve.before(edge)).collect();
            (1..before.len()).map(move |edge| (before[edge] - before[edge - 1]).max(0.0))
        };
        match &self.measure {
            Measure::Covered(covered) => {
                let before: Vec<_> = edges.iter().map(|&edge| covered.before(edge)).collect();
                before
                    .windows(2)
                    .zip(spans)
                    .map(|(before, span)| (before[1] - before[0]) as f64 / span)
                    .collect()
            }
            Measure::Area(curve) => areas(curve).zip(spans).map(|(area, span)| area / span).collect(),
            Measure::Ratio(above, below, factor) => areas(above)
                .zip(areas(below))
                .map(|(above, below)| if below > 0.0 { factor * above / below } else { 0.0 })
                .collect(),
        }
    }
}

/// When the core stalls, by kind, and when each unit is busy.
pub(super) struct Activity {
    pub stalls: Vec<(Stall, Arc<Spans>)>,
    pub units: [(&'static str, Arc<Spans>); 3],
}

struct StallSpans {
    /// The end of the warm-up.
    start: Cycle,
    by_stall: Vec<SpansBuilder>,
}

impl Watcher for StallSpans {
    #[inline]
    fn stalled(&mut self, _: usize, stall: Stall, cycles: Range<u64>) {
        let cycles = cycle_range(cycles);
        self.by_stall[stall as usize].add(cycles.start - self.start..cycles.end - self.start);
    }
}

impl Activity {
    /// The timeline keeps only some kinds of stall, so the stream is timed again for all of them.
    pub fn new(metrics: &Metrics, machine: &Machine, timeline: &Timeline) -> Self {
        let (stream, mut timer) = (&metrics.stream, Timer::new(machine));
        let (warm, reported) = stream.steps.split_at(timeline.first_step.get());
        let mut stalls = StallSpans {
            start: timeline.cycles.start,
            by_stall: Stall::ALL.iter().map(|_| SpansBuilder::default()).collect(),
        };
        timer.run(stream, warm.iter().copied(), &mut ());
        timer.run(stream, reported.iter().copied(), &mut stalls);
        let stalls =
            Stall::ALL.iter().copied().zip(stalls.by_stall.into_iter().map(|spans| Arc::new(spans.finish())));

        let issues = reported.iter().zip(&timeline.issues[timeline.first_step..]);
        let scalar = issues
            .filter(|&(&step, _)| !stream.sites[step.site()].class.is_vector() && !stream.is_unrolled(step))
            .map(|(_, &cycle)| cycle..cycle + 1);
        let matrix = timeline.matrices.iter().map(|matrix| matrix.start..matrix.release);
        let clipped = |cycles: Range<Cycle>| timeline.clipped(&cycles);
        let units = [
            ("Scalar unit", scalar.map(clipped).collect()),
            ("Vector unit", timeline.vector_busy.iter().cloned().map(clipped).collect()),
            ("Matrix unit", matrix.map(clipped).collect()),
        ];
        Self {
            stalls: stalls.filter(|(_, spans)| !spans.is_empty()).collect(),
            units: units.map(|(name, spans)| (name, Arc::new(spans))),
        }
    }

    pub fn stall_areas(&self) -> Areas {
        let mut layers: Vec<_> = self
            .stalls
            .iter()
            .map(|(stall, spans)| Layer {
                name: stall.label(),
                ink: Ink::of(*stall),
                measure: Measure::Covered(spans.clone()),
            })
            .collect();
        layers.sort_by_key(|layer| layer.ink);
        Areas { unit: Unit::Share, layers }
    }
}

impl Ink {
    pub fn of(stall: Stall) -> Self {
        match stall {
            Stall::DmaBase => Self::BaseStall,
            Stall::DmaTransfer | Stall::DmaQueue => Self::TransferStall,
            Stall::Mxu => Self::MatrixStall,
            Stall::FarMemory => Self::FarStall,
            Stall::Barrier => Self::BarrierStall,
            _ => Self::OtherStall,
        }
    }
}

fn track(name: &str, note: impl Into<String>, content: Content) -> Track {
    Track { name: name.to_owned(), note: note.into(), content }
}

/// The tracks from the top down, and each DMA's lane.
pub(super) fn build(
    analysis: &Analysis<'_>,
    activity: &Activity,
    heat: Option<Heat>,
) -> (Vec<Track>, Vec<u32>) {
    let Analysis { timeline, report, machine, .. } = analysis;
    let share = |part: u64| super::percent(part, report.cycles);
    let mut tracks = vec![
        track("Operators", "", operators(analysis)),
        track(
            "Core stalls",
            format!("{} of the cycles", share(report.stalls.total())),
            Content::Areas(activity.stall_areas()),
        ),
        track("Instructions", "", Content::Instructions),
    ];
    let (mut links, mut lane_of) = (BTreeMap::<&str, Vec<u32>>::new(), vec![0; report.dmas.len()]);
    (0..).zip(&report.dmas).for_each(|(index, dma)| links.entry(&dma.link).or_default().push(index));
    for (link, own) in links {
        let bytes =
            own.iter().fold(0u64, |sum, &index| sum.saturating_add(report.dmas[index as usize].bytes));
        let note = format!("{}, {}", counted(own.len() as u64, "DMA"), size(bytes));
        tracks.push(track(link, note, Content::Dmas(LinkLanes::new(&report.dmas, &own, &mut lane_of))));
    }
    tracks.extend(races(report, timeline));
    for (name, spans) in activity.units.iter().filter(|(_, spans)| !spans.is_empty()) {
        let layers = vec![Layer { name: "busy", ink: Ink::Busy, measure: Measure::Covered(spans.clone()) }];
        tracks.push(track(
            name,
            format!("{} busy", share(spans.before(u64::MAX))),
            Content::Areas(Areas { unit: Unit::Share, layers }),
        ));
    }
    if let Some(heat) = heat {
        let lows = |pages: fn(&Occupancy) -> u64| {
            Lows::new(
                report.scratchpad.changes.iter().map(|change| (change.cycle, pages(change) * PAGE_BYTES)),
            )
        };
        let lows = [lows(|change| change.free_pages), lows(|change| change.largest_free_pages)];
        let (all, least) = (machine.layout.scratchpad_bytes, lows[1].least(&(0..report.cycles)));
        let note = format!("the top {} of {}", size(all - least), size(all));
        tracks.push(track("Scratchpad free", note, Content::FreeSpace(lows)));
        let note = format!("{:#x} up to {:#x}", heat.offsets(0).start, heat.offsets(heat.bands() - 1).end);
        tracks.push(track("Fragmentation", note, Content::Heat(heat)));
    }
    if !timeline.far_events.is_empty() {
        tracks.extend(far_memory(timeline, machine));
    }
    (tracks, lane_of)
}

fn operators(Analysis { metrics, timeline, names, .. }: &Analysis<'_>) -> Content {
    let (mut starts, mut operators) = (Vec::new(), Vec::new());
    for (step, &issue) in
        metrics.stream.steps_from(timeline.first_step).iter().zip(&timeline.issues[timeline.first_step..])
    {
        let operator = names.operator_of[step.site()] as u32;
        if operators.last() != Some(&operator) {
            starts.push(timeline.reported(issue));
            operators.push(operator);
        }
    }
    Content::Operators(Index::new(starts), operators)
}

fn races(report: &Report, timeline: &Timeline) -> Option<Track> {
    let each =
        (0..).zip(&report.races).flat_map(|(index, race)| race.steps.iter().map(move |&step| (step, index)));
    let mut accesses: Vec<(StepIndex, u32)> = each.collect();
    accesses.sort_unstable();
    let (cycles, races) =
        accesses.iter().map(|&(step, race)| (timeline.reported(timeline.issues[step]), race)).unzip();
    (!accesses.is_empty()).then(|| {
        track("Races", counted(accesses.len() as u64, "time"), Content::Races(Index::new(cycles), races))
    })
}

/// An event's accesses are spread evenly over its time.
fn far_memory(timeline: &Timeline, machine: &Machine) -> [Track; 3] {
    let spread = |amount: fn(&FarEvent) -> u64| {
        let cycles =
            |event: &FarEvent| timeline.reported(Cycle(event.start))..timeline.reported(Cycle(event.done));
        Curve::spread(timeline.far_events.iter().map(|event| (cycles(event), amount(event))))
    };
    let areas = |unit, layers: Vec<(&'static str, Ink, Curve)>| {
        let layers = layers.into_iter().filter(|(.., curve)| !curve.is_empty());
        Content::Areas(Areas {
            unit,
            layers: layers
                .map(|(name, ink, curve)| Layer { name, ink, measure: Measure::Area(curve) })
                .collect(),
        })
    };
    let accesses = vec![
        ("misses", Ink::Miss, spread(|event| event.misses)),
        ("hits", Ink::Busy, spread(|event| event.accesses.saturating_sub(event.misses))),
    ];
    let queues = vec![
        ("misses, which wait for the pool", Ink::Miss, spread(|event| event.miss_latency)),
        ("hits", Ink::Busy, spread(|event| event.latency.saturating_sub(event.miss_latency))),
    ];
    let awaited = spread(|event| if event.cause == FarCause::Store { 0 } else { event.accesses });
    let measure = Measure::Ratio(spread(|event| event.latency), awaited, 1.0 / machine.core.clock_ghz);
    let latency = Areas {
        unit: Unit::Nanoseconds,
        layers: vec![Layer { name: "mean latency", ink: Ink::Busy, measure }],
    };
    [
        track("CXL accesses", machine.far.design.name(), areas(Unit::Rate, accesses)),
        track("CXL queues", "accesses in flight", areas(Unit::Depth, queues)),
        track("CXL latency", "of loads and DMAs", Content::Areas(latency)),
    ]
}
