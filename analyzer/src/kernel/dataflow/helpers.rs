//! DMAs and waits that go through a thin helper function.
//!
//! All of a helper's calls share its one line, but an engineer changes them one caller at a time. So each
//! pair of a helper's line and a line that calls it is a place of its own.

use rustc_hash::FxHashMap;
use tickscope_traces::{Class, Code, Frame, Stream};

use crate::kernel::base::indices::{PlaceIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::dataflow::dependencies::{is_call, is_return};
use crate::kernel::dataflow::jobs::Jobs;

/// A helper has no branch, and runs no more than this many instructions on either side of its operation.
const MAX_HELPER_INSTRUCTIONS: usize = 48;

/// The places of the jobs and waits that are in helpers. They are numbered after those of [`Names`].
pub(super) struct HelperPlaces {
    by_step: FxHashMap<StepIndex, PlaceIndex>,
    first: PlaceIndex,
    /// For each place from `first` on, the line that calls the helper.
    callers: Vec<String>,
}

impl HelperPlaces {
    pub fn new(stream: &Stream, code: &Code, jobs: &Jobs, names: &Names) -> Self {
        let mut steps: Vec<StepIndex> = jobs.all.iter().map(|job| job.step).collect();
        steps.extend(jobs.covered.keys());
        steps.sort_unstable();

        let finder = CallerFinder::new(stream, code);
        let mut places =
            Self { by_step: FxHashMap::default(), first: names.places.end(), callers: Vec::new() };
        let mut known = FxHashMap::default();
        for step in steps {
            let Some(caller) = finder.caller(step) else { continue };
            let line = names.place_of[stream.steps[step].site()];
            let place = *known.entry((line, caller)).or_insert_with(|| {
                places.callers.push(code.label(caller));
                places.first + (places.callers.len() - 1)
            });
            places.by_step.insert(step, place);
        }
        places
    }

    pub fn count(&self) -> usize {
        self.callers.len()
    }

    /// The place of `step`, if it is in a helper.
    #[inline]
    pub fn place(&self, step: StepIndex) -> Option<PlaceIndex> {
        self.by_step.get(&step).copied()
    }

    /// The line that called the helper, if `step` is in one.
    pub fn caller(&self, step: StepIndex) -> Option<&str> {
        self.place(step).map(|place| self.callers[place - self.first].as_str())
    }
}

/// The code that the compiler has inlined for one call.
#[derive(Default)]
struct InlinedCall {
    instructions: usize,
    has_branch: bool,
}

struct CallerFinder<'a> {
    stream: &'a Stream,
    code: &'a Code,
    /// Each inlined call, by its chain of callers.
    inlined: FxHashMap<&'a [Frame], InlinedCall>,
}

impl<'a> CallerFinder<'a> {
    fn new(stream: &'a Stream, code: &'a Code) -> Self {
        let mut inlined = FxHashMap::<_, InlinedCall>::default();
        for site in &stream.sites {
            let frames = frames_at(code, site.pc);
            for depth in 1..frames.len() {
                let call = inlined.entry(&frames[depth..]).or_default();
                call.instructions += 1;
                call.has_branch |= site.class == Class::Branch;
            }
        }
        Self { stream, code, inlined }
    }

    /// The line that called the helper, if `step` is in one.
    fn caller(&self, step: StepIndex) -> Option<Frame> {
        let pc = self.stream.site_at(step).pc;
        let frames = frames_at(self.code, pc);
        let own_frame = self.code.frame(pc)?;
        let own_depth = frames.iter().position(|&frame| frame == own_frame)?;
        let callers = &frames[own_depth + 1..];
        if callers.is_empty() { self.caller_by_jump(step) } else { self.caller_by_inlining(callers) }
    }

    fn caller_by_inlining(&self, callers: &[Frame]) -> Option<Frame> {
        let call = self.inlined.get(callers)?;
        let is_thin = call.instructions <= MAX_HELPER_INSTRUCTIONS && !call.has_branch;
        is_thin.then_some(callers[0])
    }

    /// A helper that is not inlined is a short straight run of steps from a call to a return.
    fn caller_by_jump(&self, step: StepIndex) -> Option<Frame> {
        let stream = self.stream;
        let ends_block =
            |&step: &StepIndex| matches!(stream.site_at(step).class, Class::Branch | Class::Jump);
        let before = step.saturating_sub(MAX_HELPER_INSTRUCTIONS)..step;
        let entry = stream.site_at(StepIndex::range(before).rfind(ends_block)?);
        if !is_call(entry) {
            return None;
        }
        let after = step..stream.end().min(step + MAX_HELPER_INSTRUCTIONS);
        let exit = stream.site_at(StepIndex::range(after).find(ends_block)?);
        if is_return(exit) { self.code.frame(entry.pc) } else { None }
    }
}

/// The line of `pc`, and then those of the inlined calls that lead to it.
fn frames_at(code: &Code, pc: u64) -> &[Frame] {
    code.place(pc).map_or(&[], |place| place.frames.as_slice())
}
