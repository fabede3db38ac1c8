//! How each object is accessed, and how often it misses in a plain swap cache.

use crate::far::Section;
use crate::far::decision::Route;
use crate::far::parameters::Far;
use crate::far::planning::{MajorityVote, PlanningContext, PlanningError, Recent, Survey};

/// An object has a stride if that leads its vote by more than one in so many accesses.
const ACCESSES_PER_STRIDE_LEAD: u64 = 4;
/// The same for the object that holds its indices. Most reads of an index hit the CPU caches, and leave no trace.
const ACCESSES_PER_INDEX_LEAD: u64 = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct ObjectProfile {
    /// Its misses after the warm-up.
    pub misses: u64,
    /// Its accesses to another line than the one before.
    accesses: u64,
    last_line: u64,
    /// The distance in lines from each such access to the next.
    strides: MajorityVote,
    /// The objects that its accesses depend on. Each is its index plus one, and 0 stands for none.
    dependencies: MajorityVote,
}

impl ObjectProfile {
    /// The stride in lines that most of its accesses keep to, if there is one that a section can follow.
    pub fn stride(&self) -> Option<i64> {
        let stride = self.strides.leader as i64;
        let is_short = (1..=Section::MAX_STRIDE).contains(&stride.unsigned_abs());
        let is_common = ACCESSES_PER_STRIDE_LEAD * self.strides.lead > self.accesses;
        (is_short && is_common).then_some(stride)
    }

    /// The object that holds its indices: `b`, if this is `a` in `a[b[i]]`.
    pub fn index_object(&self) -> Option<usize> {
        let is_common = ACCESSES_PER_INDEX_LEAD * self.dependencies.lead > self.accesses;
        if is_common { (self.dependencies.leader as usize).checked_sub(1) } else { None }
    }

    #[inline]
    fn add(&mut self, line: u64, is_miss: bool, dependency: Option<u32>) {
        self.misses += u64::from(is_miss);
        if line == self.last_line {
            return;
        }
        self.accesses += 1;
        self.strides.cast(line.wrapping_sub(self.last_line));
        if let Some(dependency) = dependency {
            self.dependencies.cast(dependency.into());
        }
        self.last_line = line;
    }
}

/// Makes a profile for each of the survey's objects, in one pass.
pub(super) fn profile_objects(
    far: &Far,
    survey: &Survey,
    context: &mut PlanningContext<'_>,
) -> Result<Vec<ObjectProfile>, PlanningError> {
    let nodes = context.nodes();
    let mut models = vec![far.design.functional_model(far, far.local / nodes as u64)?; nodes];
    let mut profiles = vec![ObjectProfile::default(); survey.objects.len()];
    let mut recent_objects = Recent::new();
    context.pass(&mut |batch, ends_warmup| {
        for request in batch {
            let is_miss = models[request.space() % nodes].decide(request).route == Route::Miss;
            let object = if request.kind.is_demand() { survey.owner(request.line) } else { None };
            let dependency = recent_objects.push(request, object.map_or(0, |object| object as u32 + 1));
            if let Some(object) = object {
                profiles[object].add(request.line, is_miss, dependency);
            }
        }
        if ends_warmup {
            for profile in &mut profiles {
                profile.misses = 0;
            }
        }
    })?;
    Ok(profiles)
}
