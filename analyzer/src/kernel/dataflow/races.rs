//! Races: accesses to a job's bytes before the wait for it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use tickscope_models::Terms;
use tickscope_traces::{Location, Stream, text};

use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::{Names, noun};
use crate::kernel::dataflow::jobs::{Direction, InFlight, Jobs};
use crate::kernel::findings::Race;
use crate::kernel::timing::timeline::Timeline;

pub(crate) fn kind_of(access: Direction, job: Direction) -> &'static str {
    match (access, job) {
        (Direction::Read, _) => "read_of_destination",
        (_, Direction::Write) => "write_to_destination",
        _ => "write_to_source",
    }
}

pub(crate) fn verb(kind: &str) -> String {
    kind.replace("read_of_", "reads the ").replace("write_to_", "writes the ")
}

/// The races by pair of lines, the commonest first; and for each job, whether it is in one.
pub(crate) fn find(
    stream: &Stream,
    jobs: &Jobs,
    timeline: &Timeline,
    names: &Names,
    (chip, terms): (u32, &Terms),
) -> (Vec<Race>, IndexVec<JobIndex, bool>) {
    let (mut races, mut racy) = (BTreeMap::new(), IndexVec::from(vec![false; jobs.all.len()]));
    let (mut in_flight, mut last_wait) = (InFlight::default(), StepIndex::ZERO);
    let mut found = Vec::new();
    for (index, step) in stream.indexed_steps() {
        if index < last_wait {
            in_flight.conflicts(stream, step, |conflict| {
                let (wait, job): (StepIndex, JobIndex) = conflict.tag;
                // A store in place depends on the load of its bytes, by way of the array.
                let is_in_place = conflict.job == Direction::Read
                    && jobs.of(step).is_some_and(|store| jobs.all[store].is_tracked);
                if wait > index && !is_in_place {
                    racy[job] = true;
                    found.push((
                        kind_of(conflict.access, conflict.job),
                        names.place_of[stream.steps[jobs.all[job].step].site()],
                        conflict.byte,
                        job,
                    ));
                }
            });
        }
        if let Some(job) = jobs.of(step) {
            racy[job] |= !found.is_empty();
            in_flight.add(stream, step, (jobs.all[job].wait, job));
            last_wait = last_wait.max(jobs.all[job].wait);
        }
        // An access counts once against each line, however many rows and jobs it meets.
        found.sort_unstable();
        found.dedup_by_key(|(kind, place, ..)| (*kind, *place));
        for (kind, place, byte, job) in found.drain(..).filter(|_| index >= timeline.first_step) {
            let race = races.entry((names.place_of[step.site()], place, kind)).or_insert_with(|| {
                let (spot, operation) = (
                    names.source_location(step.site()),
                    names.source_location(stream.steps[jobs.all[job].step].site()),
                );
                let (what, wait) = (noun(stream, stream.steps[jobs.all[job].step], terms), terms.wait);
                let (cycle, address) =
                    (timeline.reported(timeline.issues[index]), Location::from_linear(byte).address());
                let does = verb(kind);
                let text = format!(
                    "{} {does} of the {what} at {} before the {wait} for it, first at {address:#x}",
                    spot.label(),
                    operation.label()
                );
                Race {
                    kind,
                    spot,
                    count: 0,
                    operation,
                    chip,
                    operation_chip: chip,
                    address,
                    cycle,
                    text,
                    steps: Vec::new(),
                }
            });
            race.count += 1;
            race.steps.push(index);
        }
    }
    let mut races: Vec<_> = races.into_values().collect();
    races.iter_mut().for_each(|race| race.text += &format!(" ({}).", text::counted(race.count, "time")));
    races.sort_by_key(|race| Reverse(race.count));
    (races, racy)
}
