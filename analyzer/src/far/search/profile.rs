//! How each object is accessed, and how much it suffers in a plain swap cache.

use tickscope_models::Far;
use tickscope_models::far::Section;
use tickscope_models::far::internals::Route;

use super::survey::{PAGE_LINES, Survey};
use super::{Passes, Recent, Vote};
use crate::far::{Error, ExperimentError};

#[derive(Clone, Copy, Default)]
pub(super) struct Profile {
    pub misses: u64,
    accesses: u64,
    last_line: u64,
    stride: Vote,
    /// The object that its accesses depend on, plus one. Most indices hit the CPU caches, and leave no trace.
    source: Vote,
}

impl Profile {
    /// In lines, if most of its accesses keep to one.
    pub fn stride(&self) -> Option<i64> {
        let stride = self.stride.leader as i64;
        let is_short = (1..=Section::MAX_STRIDE).contains(&stride.unsigned_abs());
        (is_short && 4 * self.stride.lead > self.accesses).then_some(stride)
    }

    /// The object that holds its indices.
    pub fn source(&self) -> Option<usize> {
        (self.source.leader as usize).checked_sub(1).filter(|_| 64 * self.source.lead > self.accesses)
    }
}

/// By object.
pub(super) fn profile(
    far: &Far,
    survey: &Survey,
    passes: &mut Passes<'_, '_>,
) -> Result<Vec<Profile>, Error> {
    let mut deciders = vec![
        far.design
            .functional_model(far, far.local / passes.nodes as u64)
            .map_err(ExperimentError::Design)?;
        passes.nodes
    ];
    let (mut profiles, mut recent) = (vec![Profile::default(); survey.objects.len()], Recent::new());
    passes.each(|batch, ends_warmup| {
        for request in batch {
            let node = request.space() % deciders.len();
            let is_miss = deciders[node].decide(request).route == Route::Miss;
            let object = survey.owners.get(&(request.line / PAGE_LINES)).filter(|_| request.kind.is_demand());
            let number = object.map_or(0, |object| object + 1);
            let source = recent.pass(request, number);
            let Some(profile) = object.map(|&object| &mut profiles[object as usize]) else { continue };
            profile.misses += u64::from(is_miss);
            if profile.last_line != request.line {
                profile.accesses += 1;
                profile.stride.cast(request.line.wrapping_sub(profile.last_line));
                source.into_iter().for_each(|source| profile.source.cast(source.into()));
                profile.last_line = request.line;
            }
        }
        if ends_warmup {
            profiles.iter_mut().for_each(|profile| profile.misses = 0);
        }
    })?;
    Ok(profiles)
}
