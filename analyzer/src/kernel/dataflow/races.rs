//! Races: accesses to a job's bytes before the wait for it.
//!
//! A stream and its jobs go in. Out come the races, one for each pair of lines and kind, and a mark on
//! each job that is in one. Only the order of the steps counts, so a race is found even if the job
//! happens to finish in time.
//!
//! One pass keeps, for each byte, the job that holds it longest. An access races with that job if the
//! job's wait is still to come.
//!
//! ```text
//! step 0   fetch into bytes 0..1024    they are held until step 4
//! step 1   load byte 512               a race: it reads the destination
//! step 2   load byte 1024              no job holds this byte
//! step 3   load byte 520, on the line of step 1: the same race, whose count is now 2
//! step 4   wait
//! step 5   load byte 512               the hold is over
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;

use tickscope_models::Terms;
use tickscope_traces::text::counted;
use tickscope_traces::{Location, Stream};

use crate::common::sort::ColdSort;
use crate::kernel::base::indices::{IndexVec, JobIndex, PlaceIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::{Names, noun};
use crate::kernel::dataflow::in_flight::InFlight;
use crate::kernel::dataflow::jobs::{Direction, Hold, Job, Jobs};
use crate::kernel::findings::Race;
use crate::kernel::timing::timeline::Timeline;

/// What an access does to which side of a job.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RaceKind {
    ReadOfDestination,
    WriteToDestination,
    WriteToSource,
}

impl RaceKind {
    pub fn of(access: Direction, job: Direction) -> Self {
        match (access, job) {
            (Direction::Read, _) => Self::ReadOfDestination,
            (Direction::Write, Direction::Write) => Self::WriteToDestination,
            (Direction::Write, Direction::Read) => Self::WriteToSource,
        }
    }

    /// Its name in the JSON report.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReadOfDestination => "read_of_destination",
            Self::WriteToDestination => "write_to_destination",
            Self::WriteToSource => "write_to_source",
        }
    }

    /// What the access does, as part of a sentence.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::ReadOfDestination => "reads the destination",
            Self::WriteToDestination => "writes the destination",
            Self::WriteToSource => "writes the source",
        }
    }
}

/// What the accesses of one race have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RaceKey {
    pub access: PlaceIndex,
    /// Tells the job's line from others: by its place on the same chip, and by its address on another.
    pub job_line: u64,
    pub kind: RaceKind,
}

/// Counts racing accesses by race.
#[derive(Default)]
pub(crate) struct RaceCounts(BTreeMap<RaceKey, Race>);

impl RaceCounts {
    /// Counts the access at `step`, unless it was the last one counted. `describe` words a new race.
    pub fn add(&mut self, key: RaceKey, step: StepIndex, describe: &dyn Fn() -> Race) {
        let race = self.0.entry(key).or_insert_with(describe);
        if race.steps.last() != Some(&step) {
            race.count += 1;
            race.steps.push(step);
        }
    }

    /// The races in order of key, with their counts added to their texts.
    pub fn finish(self) -> Vec<Race> {
        let mut races: Vec<Race> = self.0.into_values().collect();
        for race in &mut races {
            race.text += &format!(" ({}).", counted(race.count, "time"));
        }
        races
    }
}

/// The races of one chip with its own jobs.
pub(super) struct Races {
    /// The commonest comes first. Those of the warm-up are left out.
    pub found: Vec<Race>,
    /// Whether each job is in a race, in the warm-up too.
    pub is_racy: IndexVec<JobIndex, bool>,
}

/// A conflict of the current step with a job that it has not waited for.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hit {
    kind: RaceKind,
    job_place: PlaceIndex,
    byte: u64,
    job_step: StepIndex,
}

/// What the search for one chip's races reads.
pub(super) struct RaceFinder<'a> {
    pub stream: &'a Stream,
    pub jobs: &'a Jobs,
    pub timeline: &'a Timeline,
    pub names: &'a Names,
    pub terms: &'a Terms,
    pub chip: u32,
}

impl RaceFinder<'_> {
    pub fn find(&self) -> Races {
        let Self { stream, jobs, .. } = *self;
        let mut counts = RaceCounts::default();
        let mut is_racy = IndexVec::from(vec![false; jobs.all.len()]);
        let mut in_flight = InFlight::default();
        let mut last_wait = StepIndex::ZERO;
        let mut hits = Vec::new();
        for (index, step) in stream.indexed_steps() {
            if index < last_wait {
                self.find_hits(&in_flight, index, &mut hits);
            }
            if let Some(job) = jobs.of(step) {
                let Job { wait, step: by, .. } = jobs.all[job];
                in_flight.add(stream, step, Hold { until: wait, by });
                last_wait = last_wait.max(wait);
            }
            if !hits.is_empty() {
                let racing_steps = hits.iter().map(|hit| hit.job_step).chain([index]);
                for job in racing_steps.filter_map(|step| jobs.of(stream.steps[step])) {
                    is_racy[job] = true;
                }
                if index >= self.timeline.first_step {
                    self.count(index, &mut hits, &mut counts);
                }
                hits.clear();
            }
        }
        let mut found = counts.finish();
        found.cold_sort_by_key(|race| Reverse(race.count));
        Races { found, is_racy }
    }

    #[inline]
    fn find_hits(&self, in_flight: &InFlight<Hold>, index: StepIndex, hits: &mut Vec<Hit>) {
        let step = self.stream.steps[index];
        in_flight.conflicts(self.stream, step, |conflict| {
            // A store in place depends on the load of its bytes, by way of the array.
            let is_in_place = conflict.job == Direction::Read
                && self.jobs.of(step).is_some_and(|store| self.jobs.all[store].is_tracked);
            if conflict.tag.until > index && !is_in_place {
                hits.push(Hit {
                    kind: RaceKind::of(conflict.access, conflict.job),
                    job_place: self.place(conflict.tag.by),
                    byte: conflict.byte,
                    job_step: conflict.tag.by,
                });
            }
        });
    }

    /// An access counts once against each line, however many rows and jobs it meets.
    fn count(&self, access: StepIndex, hits: &mut [Hit], counts: &mut RaceCounts) {
        // A new race is worded from its first hit, which this makes the one at the lowest byte.
        hits.cold_sort();
        for hit in hits {
            let key =
                RaceKey { access: self.place(access), job_line: hit.job_place.get() as u64, kind: hit.kind };
            counts.add(key, access, &|| self.describe(access, hit));
        }
    }

    fn describe(&self, access: StepIndex, hit: &Hit) -> Race {
        let job_step = self.stream.steps[hit.job_step];
        let spot = self.names.source_location(self.stream.steps[access].site());
        let operation = self.names.source_location(job_step.site());
        let address = Location::from_linear(hit.byte).address();
        let text = format!(
            "{} {} of the {} at {} before the {} for it, first at {address:#x}",
            spot.label(),
            hit.kind.phrase(),
            noun(self.stream, job_step, self.terms),
            operation.label(),
            self.terms.wait,
        );
        Race {
            kind: hit.kind.name(),
            spot,
            count: 0,
            operation,
            chip: self.chip,
            operation_chip: self.chip,
            address,
            cycle: self.timeline.reported(self.timeline.issues[access]),
            text,
            steps: Vec::new(),
        }
    }

    fn place(&self, step: StepIndex) -> PlaceIndex {
        self.names.place_of[self.stream.steps[step].site()]
    }
}

#[cfg(test)]
mod tests {
    use crate::kernel::example::{Example, X5, numbers};

    #[test]
    fn the_worked_example() {
        let mut example = Example::default();
        example.fetch(0, 0..1024).load(512, X5).load(1024, X5);
        example.go_to(1).load(520, X5);
        example.go_to(3).wait().load(512, X5);
        example.check(|facts| {
            let [race] = &facts.races[..] else { panic!("{:?}", facts.races) };
            assert_eq!((race.kind, race.count), ("read_of_destination", 2));
            assert_eq!(numbers(&race.steps), [1, 3]);
        });
    }
}
