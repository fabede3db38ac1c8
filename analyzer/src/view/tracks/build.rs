//! Makes the tracks of one analysis.

use std::collections::BTreeMap;

use tickscope_traces::text::{counted, size};

use super::areas::Measure;
use super::{Areas, Content, Ink, Layer, Track, Unit, far_memory};
use crate::common::numbers::percent;
use crate::kernel::analysis::Analysis;
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;
use crate::kernel::findings::{Dma, Occupancy, Report};
use crate::kernel::timing::timeline::Timeline;
use crate::view::activity::Activity;
use crate::view::dma_lanes::LinkLanes;
use crate::view::heat::Heat;
use crate::view::summaries::{Index, Lows};

pub(in crate::view) struct Tracks {
    /// The tracks from the top down.
    pub list: Vec<Track>,
    /// Each DMA's lane in the track of its link.
    pub lane_of_dma: Vec<u32>,
}

/// There is no `heat` if the scratchpad is not used, and then it gets no tracks.
pub(in crate::view) fn build(analysis: &Analysis<'_>, activity: &Activity, heat: Option<Heat>) -> Tracks {
    let Analysis { timeline, report, machine, .. } = analysis;
    let stalled = format!("{} of the cycles", percent(report.stalls.total(), report.cycles));
    let mut list = vec![
        Track::new("Operators", "", operators(analysis)),
        Track::new("Core stalls", &stalled, Content::Areas(Areas::of_stalls(activity))),
        Track::new("Instructions", "", Content::Instructions),
    ];
    let mut lane_of_dma = vec![0; report.dmas.len()];
    list.extend(links(&report.dmas, &mut lane_of_dma));
    list.extend(races(report, timeline));
    list.extend(units(activity, report.cycles));
    if let Some(heat) = heat {
        list.push(free_space(report, machine.layout.scratchpad_bytes));
        list.push(fragmentation(heat));
    }
    if !timeline.far_events.is_empty() {
        list.extend(far_memory::tracks(timeline, machine));
    }
    Tracks { list, lane_of_dma }
}

fn operators(analysis: &Analysis<'_>) -> Content {
    let Analysis { metrics, timeline, names, .. } = analysis;
    let steps = metrics.stream.steps_from(timeline.first_step);
    let issues = &timeline.issues[timeline.first_step..];
    let mut starts = Vec::new();
    let mut operators = Vec::new();
    for (step, &issue) in steps.iter().zip(issues) {
        let operator = names.operator_of[step.site()] as u32;
        if operators.last() != Some(&operator) {
            starts.push(timeline.reported(issue));
            operators.push(operator);
        }
    }
    Content::Operators(Index::new(starts), operators)
}

/// A track for each link, in order of name. Writes each DMA's lane into `lane_of_dma`.
fn links(dmas: &[Dma], lane_of_dma: &mut [u32]) -> Vec<Track> {
    let mut by_link = BTreeMap::<&str, Vec<u32>>::new();
    for (index, dma) in (0..).zip(dmas) {
        by_link.entry(&dma.link).or_default().push(index);
    }
    let mut tracks = Vec::new();
    for (link, on_link) in by_link {
        let bytes = on_link.iter().map(|&index| dmas[index as usize].bytes).fold(0, u64::saturating_add);
        let note = format!("{}, {}", counted(on_link.len() as u64, "DMA"), size(bytes));
        tracks.push(Track::new(link, &note, Content::Dmas(LinkLanes::new(dmas, &on_link, lane_of_dma))));
    }
    tracks
}

/// There is no such track if there is no race.
fn races(report: &Report, timeline: &Timeline) -> Option<Track> {
    let mut accesses: Vec<(StepIndex, u32)> = Vec::new();
    for (index, race) in (0..).zip(&report.races) {
        accesses.extend(race.steps.iter().map(|&step| (step, index)));
    }
    if accesses.is_empty() {
        return None;
    }
    accesses.sort_unstable();
    let cycles = accesses.iter().map(|&(step, _)| timeline.reported(timeline.issues[step])).collect();
    let races = accesses.iter().map(|&(_, race)| race).collect();
    let note = counted(accesses.len() as u64, "time");
    Some(Track::new("Races", &note, Content::Races(Index::new(cycles), races)))
}

/// A track for each unit that is ever busy.
fn units(activity: &Activity, window_cycles: u64) -> Vec<Track> {
    let mut tracks = Vec::new();
    for (name, busy) in &activity.units {
        if !busy.is_empty() {
            let note = format!("{} busy", percent(busy.total(), window_cycles));
            let layers = vec![Layer::new("busy", Ink::Busy, Measure::Covered(busy.clone()))];
            tracks.push(Track::new(name, &note, Content::Areas(Areas { unit: Unit::Share, layers })));
        }
    }
    tracks
}

fn free_space(report: &Report, scratchpad_bytes: u64) -> Track {
    let in_bytes = |pages: fn(&Occupancy) -> u64| {
        Lows::new(report.scratchpad.changes.iter().map(|change| (change.cycle, pages(change) * PAGE_BYTES)))
    };
    let free = in_bytes(|change| change.free_pages);
    let largest_free = in_bytes(|change| change.largest_free_pages);
    let shown_bytes = scratchpad_bytes - largest_free.least(&(0..report.cycles));
    let note = format!("the top {} of {}", size(shown_bytes), size(scratchpad_bytes));
    Track::new("Scratchpad free", &note, Content::FreeSpace([free, largest_free]))
}

fn fragmentation(heat: Heat) -> Track {
    let start = heat.offsets(0).start;
    let end = heat.offsets(heat.bands() - 1).end;
    Track::new("Fragmentation", &format!("{start:#x} up to {end:#x}"), Content::Heat(heat))
}
