//! DMAs and waits that go through a thin helper function.
//!
//! All of a helper's calls share its one line, but an engineer changes them one caller at a time.

use rustc_hash::FxHashMap;
use tickscope_traces::{Class, Code, Frame, Stream};

use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::dependencies::{is_call, is_return};
use crate::kernel::dataflow::jobs::Jobs;

/// A helper runs no more than this many instructions on either side of its operation.
const THIN: usize = 48;

/// By step: the line that called the helper in which it is.
pub(crate) fn callers(stream: &Stream, code: &Code, jobs: &Jobs) -> FxHashMap<StepIndex, Frame> {
    let frames_of = |pc| code.place(pc).map_or(&[][..], |place| place.frames.as_slice());
    // Each inlined call's instructions and branches, by its chain of callers.
    let mut inlined = FxHashMap::<&[Frame], (usize, bool)>::default();
    for site in &stream.sites {
        let frames = frames_of(site.pc);
        for callers in (1..frames.len()).map(|depth| &frames[depth..]) {
            let (count, branches) = inlined.entry(callers).or_default();
            (*count, *branches) = (*count + 1, *branches || site.class == Class::Branch);
        }
    }
    let site = |step: StepIndex| stream.site_at(step);
    let caller = |step: StepIndex| {
        let frames = frames_of(site(step).pc);
        let own = frames.iter().position(|&frame| Some(frame) == code.frame(site(step).pc))?;
        if let callers @ [caller, ..] = &frames[own + 1..] {
            return inlined
                .get(callers)
                .filter(|&&(count, branches)| count <= THIN && !branches)
                .map(|_| *caller);
        }
        let leaves = |step: &StepIndex| matches!(site(*step).class, Class::Branch | Class::Jump);
        let call = StepIndex::range(step.saturating_sub(THIN)..step)
            .rfind(leaves)
            .filter(|&call| is_call(site(call)))?;
        StepIndex::range(step..stream.end().min(step + THIN))
            .find(leaves)
            .filter(|&end| is_return(site(end)))?;
        code.frame(site(call).pc)
    };
    let steps = jobs.all.iter().map(|job| job.step).chain(jobs.covered.keys().copied());
    steps.filter_map(|step| Some((step, caller(step)?))).collect()
}
