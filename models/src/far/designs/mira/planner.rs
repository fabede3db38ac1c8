//! Mira's search: which objects get a cache section of their own, and of what kind.
//!
//! It takes the input's requests and its objects, and returns the sections with the changes that made them.
//!
//! 1. It profiles the input in a plain swap cache. The four objects with the most misses are the candidates.
//! 2. It samples the candidates' miss curves, from which it solves the sections' sizes and lines before each trial.
//! 3. It gives each candidate in turn a section, and tries each [`Change`] on that in a simulation of the whole input.
//!    A change that lowers the AMAT is kept, and any other is rolled back.
//! 4. A section may pay only once it prefetches, so it is judged as a whole after its last change. If it is no
//!    better than the plan without it, the object stays in the swap cache.
//!
//! Say that a program reads an array of 1 MiB once, in sequence, with 256 KiB of local memory. In the swap cache an
//! access takes 150 ns and a lookup of 14 ns, and one in 64 fetches a page in 4,000 ns. That is an AMAT of 226.5 ns.
//!
//! | change | saves | because | |
//! |---|---|---|---|
//! | a section, in lines of 4 KiB | 10.5 ns | a lookup in 4-way sets takes 3.5 ns | kept |
//! | prefetch in sequence | 60.7 ns | a page costs a message of 100 ns in place of its fetch | kept |
//! | 8 prefetches in a message | 1.4 ns | there are fewer messages | kept |
//! | the eviction hint | −10.5 ns | it needs a fully associative section | rolled back |
//! | direct-mapped | 3.5 ns | a lookup is free | kept |

use std::cmp::Reverse;

use tickscope_traces::text::size;

use super::change::Change;
use super::curves::{CandidateSection, GRANULES, MissCurves};
use super::profile::{ObjectProfile, profile_objects};
use crate::far::parameters::Far;
use crate::far::planning::{
    Choices, MIN_GAIN, PlanChange, PlannedSection, PlanningContext, PlanningError, SearchOutcome, Survey,
};
use crate::far::{PAGE_BYTES, Placement, Prefetch, Section, Structure};

const MAX_CANDIDATES: usize = 4;
/// A candidate has more than this share of all misses.
const MIN_MISS_SHARE: f64 = 0.002;
/// No trial starts after so many passes, which include those for the survey, the profile and the curves.
const MAX_PASSES: u64 = 26;

/// Takes the sections from the given plan, or else searches for them.
pub(super) fn plan(far: &mut Far, context: &mut PlanningContext<'_>) -> Result<SearchOutcome, PlanningError> {
    let survey = context.survey()?;
    let outcome = match context.given() {
        Some(given) => {
            SearchOutcome::given(Choices { sections: given.sections.clone(), ..Choices::default() })
        }
        None => search(far, &survey, context)?,
    };
    far.placement = survey.place(&outcome.choices)?;
    Ok(outcome)
}

fn search(
    far: &Far,
    survey: &Survey,
    context: &mut PlanningContext<'_>,
) -> Result<SearchOutcome, PlanningError> {
    let min_local_bytes = (GRANULES * context.nodes()) as u64 * PAGE_BYTES;
    if far.local < min_local_bytes {
        let note = format!("mira needs {} for sections, so it runs as a swap cache.", size(min_local_bytes));
        return Ok(SearchOutcome::declined(note));
    }
    let profiles = profile_objects(far, survey, context)?;
    let candidates = candidates(&profiles);
    let curves = MissCurves::sample(far, survey, &candidates, context)?;
    let unplanned_amat_ns = context.trial(far, Placement::default())?;

    let mut search = Search { far, survey, context, candidates, profiles, curves, rolled_back: Vec::new() };
    let best = search.improve(Draft { amat_ns: unplanned_amat_ns, ..Draft::default() })?;
    let describe = |kept: &KeptChange| search.describe(best.sections[kept.index], kept.change, kept.saves_ns);
    Ok(SearchOutcome {
        choices: search.choices(&best),
        unplanned_amat_ns: Some(unplanned_amat_ns),
        kept: best.kept.iter().map(describe).collect(),
        rolled_back: search.rolled_back,
        notes: notes(survey),
    })
}

/// Says what the input lacks.
fn notes(survey: &Survey) -> Vec<String> {
    let mut notes = Vec::new();
    if !survey.has_object_names {
        notes.push("The input has no symbols, so mira takes ranges of addresses for its objects.".to_owned());
    }
    if !survey.has_dependencies {
        notes.push("The input has no dependencies, so mira runs without indirect prefetch.".to_owned());
    }
    notes
}

/// The objects with the most misses. Those with a stride come first, since indirect prefetch builds on them.
fn candidates(profiles: &[ObjectProfile]) -> Vec<usize> {
    let all_misses: u64 = profiles.iter().map(|profile| profile.misses).sum();
    let threshold = MIN_MISS_SHARE * all_misses as f64;
    let mut objects: Vec<_> =
        (0..profiles.len()).filter(|&object| profiles[object].misses as f64 > threshold).collect();
    objects.sort_by_key(|&object| Reverse(profiles[object].misses));
    objects.truncate(MAX_CANDIDATES);
    let (mut strided, others): (Vec<_>, Vec<_>) =
        objects.iter().partition(|&&object| profiles[object].stride().is_some());
    strided.extend(others);
    strided
}

/// A plan in the making, with its AMAT and the changes that have led to it.
#[derive(Clone, Default)]
struct Draft {
    sections: Vec<CandidateSection>,
    amat_ns: f64,
    kept: Vec<KeptChange>,
}

#[derive(Clone, Copy)]
struct KeptChange {
    /// The index in [`Draft::sections`] of the section that it has changed.
    index: usize,
    change: Change,
    saves_ns: f64,
}

impl Draft {
    fn beats(&self, other: &Self) -> bool {
        other.amat_ns - self.amat_ns > MIN_GAIN * other.amat_ns
    }
}

/// A candidate goes by its rank, which is its index in `candidates`.
struct Search<'a, 'b> {
    far: &'a Far,
    survey: &'a Survey,
    context: &'a mut PlanningContext<'b>,
    /// Each candidate's index among the survey's objects.
    candidates: Vec<usize>,
    /// By object.
    profiles: Vec<ObjectProfile>,
    curves: MissCurves,
    rolled_back: Vec<PlanChange>,
}

impl Search<'_, '_> {
    /// Tries a section for each candidate in turn, starting from `best`, and returns the best plan.
    fn improve(&mut self, mut best: Draft) -> Result<Draft, PlanningError> {
        // A prefetched array may pay only as the indices of a later candidate. So the last plan that was rolled back
        // with such a section is held here, to be tried again together with that candidate.
        let mut held_back: Option<Draft> = None;
        for rank in 0..self.candidates.len() {
            if let Some(base) = &held_back
                && let Some(draft) = self.try_through_indices(base, rank, &best)?
            {
                best = draft;
                held_back = None;
                continue;
            }
            let rolled_back_before = self.rolled_back.len();
            let draft = self.add_section(&best, rank)?;
            if draft.beats(&best) {
                best = draft;
                held_back = None;
            } else if let Some(&added) = draft.sections.get(best.sections.len()) {
                // The section is rolled back as a whole, which stands for its single changes.
                self.rolled_back.truncate(rolled_back_before);
                self.rolled_back.push(self.describe(added, Change::Separate, best.amat_ns - draft.amat_ns));
                if added.section.prefetch != Prefetch::None {
                    held_back = Some(draft);
                }
            }
        }
        Ok(best)
    }

    /// Gives the candidate a section on top of `base`, whose last section was rolled back. Returns that plan if the
    /// candidate is then prefetched through its indices, and the plan beats `best`.
    fn try_through_indices(
        &mut self,
        base: &Draft,
        rank: usize,
        best: &Draft,
    ) -> Result<Option<Draft>, PlanningError> {
        if !self.prefetches_indices(base, rank) {
            return Ok(None);
        }
        let draft = self.add_section(base, rank)?;
        let is_indirect =
            draft.sections.last().is_some_and(|last| last.section.prefetch == Prefetch::Indirect);
        if !(is_indirect && draft.beats(best)) {
            return Ok(None);
        }
        if let Some(restored) = base.sections.last() {
            let name = self.name(restored.rank);
            self.rolled_back.retain(|change| change.name != name);
        }
        Ok(Some(draft))
    }

    /// Returns `base` with a section for the candidate and each change to that which helps. If there is no room for
    /// the section, or no pass is left, it returns `base` as it is.
    fn add_section(&mut self, base: &Draft, rank: usize) -> Result<Draft, PlanningError> {
        let index = base.sections.len();
        let mut draft = base.clone();
        draft.sections.push(CandidateSection { rank, section: Section::new(0.0, PAGE_BYTES) });
        for change in self.changes(base, rank) {
            if self.context.passes() >= MAX_PASSES || !change.fits(&draft.sections[index].section) {
                continue;
            }
            let mut next = self.try_change(&draft, index, change)?;
            let saves_ns = draft.amat_ns - next.amat_ns;
            if change == Change::Separate && next.amat_ns.is_infinite() {
                break;
            }
            if change == Change::Separate || next.beats(&draft) {
                next.kept.push(KeptChange { index, change, saves_ns });
                draft = next;
            } else if next.amat_ns.is_finite() {
                self.rolled_back.push(self.describe(next.sections[index], change, saves_ns));
            }
        }
        Ok(if draft.kept.len() > base.kept.len() { draft } else { base.clone() })
    }

    /// Makes `change` to one section of a copy of `draft`, sizes all sections anew, and simulates the result.
    fn try_change(&mut self, draft: &Draft, index: usize, change: Change) -> Result<Draft, PlanningError> {
        let mut next = draft.clone();
        change.apply(&mut next.sections[index].section);
        self.curves.solve(self.far, &mut next.sections);
        let placement = self.survey.place(&self.choices(&next))?;
        next.amat_ns = self.context.trial(self.far, placement)?;
        Ok(next)
    }

    /// The changes to try on a candidate, in order.
    fn changes(&self, base: &Draft, rank: usize) -> Vec<Change> {
        let object = self.candidates[rank];
        let direct_mapped = Change::Structure(Structure::DirectMapped);
        let mut changes = vec![Change::Separate, Change::Select(self.survey.objects[object].used_lines)];
        if let Some(stride) = self.profiles[object].stride() {
            changes.extend([
                Change::Prefetch(Prefetch::Stride(stride)),
                Change::Batch,
                Change::Hint,
                direct_mapped,
            ]);
        } else {
            if self.prefetches_indices(base, rank) {
                changes.push(Change::Prefetch(Prefetch::Indirect));
            }
            changes.extend([Change::Batch, direct_mapped, Change::Structure(Structure::FullyAssociative)]);
        }
        changes
    }

    /// Whether `draft` prefetches, by a stride, the object that holds the candidate's indices.
    fn prefetches_indices(&self, draft: &Draft, rank: usize) -> bool {
        let Some(indices) = self.profiles[self.candidates[rank]].index_object() else { return false };
        draft.sections.iter().any(|other| {
            self.candidates[other.rank] == indices && matches!(other.section.prefetch, Prefetch::Stride(_))
        })
    }

    fn name(&self, rank: usize) -> String {
        self.survey.objects[self.candidates[rank]].name.clone()
    }

    fn choices(&self, draft: &Draft) -> Choices {
        let mut choices = Choices::default();
        for &CandidateSection { rank, section } in &draft.sections {
            choices.sections.push(PlannedSection { object: self.name(rank), section });
        }
        choices
    }

    fn describe(&self, changed: CandidateSection, change: Change, saves_ns: f64) -> PlanChange {
        PlanChange { name: self.name(changed.rank), change: change.describe(&changed.section), saves_ns }
    }
}

#[cfg(test)]
mod tests {
    use crate::far::parameters::Far;
    use crate::far::planning::{Names, PlanChange, plan_in_memory};
    use crate::far::{Kind, Request};

    #[test]
    fn an_array_that_is_read_in_sequence_is_prefetched() {
        let requests = (0..256 * 64).map(|line| Request::new(line, Kind::Read)).collect();
        let names = Names { data: vec![("array".to_owned(), 0..1 << 20)], ..Names::default() };
        let mut far = Far { design: super::super::DESIGN, local: 256 << 10, ..Far::default() };
        let outcome = plan_in_memory(&mut far, requests, names);
        let in_words = |changes: &[PlanChange]| -> Vec<String> {
            changes.iter().map(|change| format!("{}: {:.1}", change.change, change.saves_ns)).collect()
        };
        assert_eq!(outcome.unplanned_amat_ns, Some(226.5));
        let kept = [
            "give it 96.9% of local memory, in lines of 4 KiB: 10.5",
            "prefetch it in sequence: 60.7",
            "post 8 prefetches in a message: 1.4",
            "make it direct-mapped: 3.5",
        ];
        assert_eq!(in_words(&outcome.kept), kept);
        assert_eq!(in_words(&outcome.rolled_back), ["evict first what the program has passed: -10.5"]);
    }
}
