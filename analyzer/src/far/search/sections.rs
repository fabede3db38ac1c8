//! Mira's loop: take the objects that suffer most, try each change on them, and roll back what does not help.

use std::cmp::Reverse;

use tickscope_models::Far;
use tickscope_models::far::{LINE_BYTES, PAGE_BYTES, Prefetch, Section, Structure};
use tickscope_traces::text::size;

use super::curves::{Curves, GRANULES};
use super::profile::{Profile, profile};
use super::survey::{PAGE_LINES, Survey};
use super::{MIN_GAIN, Passes};
use crate::common::numbers::percent_figure;
use crate::far::{DesignPlan, Error, PlanChange, PlannedSection, Planning};

const MAX_OBJECTS: usize = 4;
/// An object needs this share of the misses.
const MIN_SUFFERING: f64 = 0.002;
/// With the survey, the profile and the curves.
const MAX_PASSES: u64 = 26;
const BATCH: u64 = 8;

#[derive(Clone, Copy)]
enum Change {
    Separate,
    Prefetch(Prefetch),
    Batch,
    Select(u64),
    Hint,
    Structure(Structure),
}

impl Change {
    fn apply(self, section: &mut Section) {
        match self {
            Self::Separate => section.structure = Structure::SetAssociative,
            Self::Prefetch(prefetch) => section.prefetch = prefetch,
            Self::Batch => section.batch = BATCH,
            Self::Select(used) => section.selected = Some(used),
            Self::Hint => section.evicts_passed = true,
            Self::Structure(structure) => section.structure = structure,
        }
    }

    fn fits(self, section: &Section) -> bool {
        match self {
            Self::Batch => section.prefetch != Prefetch::None,
            Self::Select(used) => used != u64::MAX && section.line_bytes > LINE_BYTES,
            Self::Structure(_) => !section.evicts_passed && section.structure == Structure::SetAssociative,
            _ => true,
        }
    }

    /// `section` is as the search left it.
    fn describe(self, section: &Section) -> String {
        match self {
            Self::Separate => format!(
                "give it {} of local memory, in lines of {}",
                percent_figure(section.share),
                size(section.line_bytes)
            ),
            Self::Prefetch(Prefetch::Stride(1)) => "prefetch it in sequence".to_owned(),
            Self::Prefetch(Prefetch::Stride(lines)) => {
                format!("prefetch it at a stride of {} B", lines * LINE_BYTES as i64)
            }
            Self::Prefetch(_) => "prefetch it through its indices".to_owned(),
            Self::Batch => format!("post {BATCH} prefetches in a message"),
            Self::Select(used) => {
                let share = f64::from(used.count_ones()) / PAGE_LINES as f64;
                format!("transmit only the {} of it that is used", percent_figure(share))
            }
            Self::Hint => "evict first what the program has passed".to_owned(),
            Self::Structure(Structure::DirectMapped) => "make it direct-mapped".to_owned(),
            Self::Structure(_) => "make it fully associative".to_owned(),
        }
    }
}

/// A plan, and how it came about.
#[derive(Clone, Default)]
struct Draft {
    /// Each with its candidate's rank.
    sections: Vec<(usize, Section)>,
    amat_ns: f64,
    /// Each with its place in `sections`, and its saving.
    kept: Vec<(usize, Change, f64)>,
}

impl Draft {
    fn beats(&self, other: &Self) -> bool {
        other.amat_ns - self.amat_ns > MIN_GAIN * other.amat_ns
    }

    /// The rank of its newest section.
    fn last(&self) -> usize {
        self.sections.last().map_or(0, |&(rank, _)| rank)
    }
}

struct Search<'a> {
    far: &'a Far,
    survey: &'a Survey,
    candidates: Vec<usize>,
    /// By object.
    profiles: Vec<Profile>,
    curves: Curves,
    rolled_back: Vec<PlanChange>,
}

pub(super) fn search(far: &Far, survey: &Survey, passes: &mut Passes<'_, '_>) -> Result<Planning, Error> {
    let (mut planning, least) = (Planning::default(), (GRANULES * passes.nodes) as u64 * PAGE_BYTES);
    if far.local < least {
        planning.notes.push(format!("mira needs {} for sections, so it runs as a swap cache.", size(least)));
        return Ok(planning);
    }
    if !survey.has_object_names {
        planning
            .notes
            .push("The input has no symbols, so mira takes ranges of addresses for its objects.".to_owned());
    }
    if !survey.has_dependencies {
        planning
            .notes
            .push("The input has no dependencies, so mira runs without indirect prefetch.".to_owned());
    }
    let profiles = profile(far, survey, passes)?;
    let candidates = candidates(&profiles);
    let curves = Curves::sample(far, survey, &candidates, passes)?;
    let mut search = Search { far, survey, candidates, profiles, curves, rolled_back: Vec::new() };
    let mut best = Draft { amat_ns: passes.trial(far, Default::default())?, ..Draft::default() };
    planning.unplanned_amat_ns = Some(best.amat_ns);
    // An array of indices may pay only through the object that it leads to, so it waits here for that one.
    let mut on_trial: Option<Draft> = None;
    for rank in 0..search.candidates.len() {
        if let Some(base) = on_trial.clone().filter(|base| search.has_indices(base, rank)) {
            let draft = search.separate(&base, rank, passes)?;
            if draft.beats(&best)
                && draft.sections.last().is_some_and(|it| it.1.prefetch == Prefetch::Indirect)
            {
                search
                    .rolled_back
                    .retain(|step| step.name != search.survey.objects[search.candidates[base.last()]].name);
                (best, on_trial) = (draft, None);
                continue;
            }
        }
        let (earlier, draft) = (search.rolled_back.len(), search.separate(&best, rank, passes)?);
        if draft.beats(&best) {
            (best, on_trial) = (draft, None);
        } else if let Some(&section) = draft.sections.get(best.sections.len()) {
            search.rolled_back.truncate(earlier);
            search.rolled_back.push(search.step(section, Change::Separate, best.amat_ns - draft.amat_ns));
            on_trial = Some(draft).filter(|_| section.1.prefetch != Prefetch::None).or(on_trial);
        }
    }
    let step = |&(place, change, saves_ns): &(usize, Change, f64)| {
        search.step(best.sections[place], change, saves_ns)
    };
    (planning.advice, planning.plan) = (best.kept.iter().map(step).collect(), search.plan(&best));
    planning.rolled_back = search.rolled_back;
    Ok(planning)
}

/// Those with a stride come first, since indirect prefetch needs its indices ahead of time.
fn candidates(profiles: &[Profile]) -> Vec<usize> {
    let least = MIN_SUFFERING * profiles.iter().map(|profile| profile.misses).sum::<u64>() as f64;
    let mut objects: Vec<_> =
        (0..profiles.len()).filter(|&object| profiles[object].misses as f64 > least).collect();
    objects.sort_by_key(|&object| Reverse(profiles[object].misses));
    objects.truncate(MAX_OBJECTS);
    objects.sort_by_key(|&object| profiles[object].stride().is_none());
    objects
}

impl Search<'_> {
    fn plan(&self, draft: &Draft) -> DesignPlan {
        let planned =
            |&(rank, section): &(usize, Section)| PlannedSection { object: self.name(rank), section };
        DesignPlan { sections: draft.sections.iter().map(planned).collect(), ..DesignPlan::default() }
    }

    fn name(&self, rank: usize) -> String {
        self.survey.objects[self.candidates[rank]].name.clone()
    }

    fn step(&self, (rank, section): (usize, Section), change: Change, saves_ns: f64) -> PlanChange {
        PlanChange { name: self.name(rank), change: change.describe(&section), saves_ns }
    }

    /// Whether `draft` streams the object that holds this candidate's indices.
    fn has_indices(&self, draft: &Draft, rank: usize) -> bool {
        let source = self.profiles[self.candidates[rank]].source();
        let mut sections = draft.sections.iter().filter(|(rank, _)| Some(self.candidates[*rank]) == source);
        sections.any(|(_, section)| matches!(section.prefetch, Prefetch::Stride(_)))
    }

    fn changes(&self, draft: &Draft, rank: usize) -> Vec<Change> {
        let (profile, indirect) = (
            &self.profiles[self.candidates[rank]],
            self.has_indices(draft, rank).then_some(Prefetch::Indirect),
        );
        let (stride, used) = (profile.stride(), self.survey.objects[self.candidates[rank]].used);
        let changes = [
            Some(Change::Separate),
            Some(Change::Select(used)),
            stride.map(Prefetch::Stride).or(indirect).map(Change::Prefetch),
            Some(Change::Batch),
            stride.map(|_| Change::Hint),
            Some(Change::Structure(Structure::DirectMapped)),
            stride.is_none().then_some(Change::Structure(Structure::FullyAssociative)),
        ];
        changes.into_iter().flatten().collect()
    }

    /// A section may pay only once it prefetches, so it is judged after all its changes.
    fn separate(&mut self, best: &Draft, rank: usize, passes: &mut Passes<'_, '_>) -> Result<Draft, Error> {
        let (mut draft, place) = (best.clone(), best.sections.len());
        draft.sections.push((rank, Section::new(0.0, PAGE_BYTES)));
        for change in self.changes(best, rank) {
            if passes.count >= MAX_PASSES || !change.fits(&draft.sections[place].1) {
                continue;
            }
            let mut next = draft.clone();
            change.apply(&mut next.sections[place].1);
            self.curves.solve(self.far, &mut next.sections);
            next.amat_ns = passes.trial(self.far, self.survey.place(&self.plan(&next))?)?;
            let saves_ns = draft.amat_ns - next.amat_ns;
            match change {
                Change::Separate if next.amat_ns.is_infinite() => break,
                _ if matches!(change, Change::Separate) || next.beats(&draft) => {
                    next.kept.push((place, change, saves_ns));
                    draft = next;
                }
                _ if next.amat_ns.is_finite() => {
                    self.rolled_back.push(self.step(next.sections[place], change, saves_ns))
                }
                _ => {}
            }
        }
        Ok(if draft.kept.len() > best.kept.len() { draft } else { best.clone() })
    }
}
