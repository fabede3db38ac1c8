//! A clock that stops while the core waits for a DMA or at a barrier.
//!
//! Those stalls may be gone once advice is taken, so only the other cycles can be counted on to hide a DMA.

use tickscope_models::Stall;
use tickscope_traces::internal::Cycle;

use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::length;
use crate::kernel::timing::timeline::Timeline;

pub(super) struct WorkClock<'a> {
    timeline: &'a Timeline,
    /// The step of each stall that stops the clock, in order.
    stall_steps: Vec<StepIndex>,
    /// At index `n`, the cycles of the first `n` of those stalls.
    stalled: Vec<u64>,
}

impl<'a> WorkClock<'a> {
    pub fn new(timeline: &'a Timeline) -> Self {
        let mut clock = Self { timeline, stall_steps: Vec::new(), stalled: vec![0] };
        let mut sum = 0;
        for wait in &timeline.wait_stalls {
            if wait.stall != Stall::Mxu {
                sum += length(&wait.cycles);
                clock.stall_steps.push(wait.step);
                clock.stalled.push(sum);
            }
        }
        clock
    }

    /// The cycles of work from the start of the stream until `step` issues.
    pub fn before(&self, step: StepIndex) -> u64 {
        let earlier_stalls = self.stall_steps.partition_point(|&stall| stall < step);
        self.timeline.issues[step].since(Cycle::ZERO) - self.stalled[earlier_stalls]
    }
}
