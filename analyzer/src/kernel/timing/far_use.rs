//! What a window asks of far memory.

use tickscope_models::Machine;
use tickscope_traces::{FarCause, FarEvent};

use crate::kernel::findings::FarMemory;

impl FarMemory {
    /// Sums `events`. Returns `None` if there are none.
    pub(crate) fn of(events: &[FarEvent], machine: &Machine) -> Option<Self> {
        if events.is_empty() {
            return None;
        }
        let sum = |count: fn(&FarEvent) -> u64| events.iter().map(count).fold(0, u64::saturating_add);
        // Nothing waits for a store, so it has no latency.
        let awaited = sum(|event| if event.cause == FarCause::Store { 0 } else { event.accesses });
        let mean_cycles = sum(|event| event.latency) as f64 / awaited as f64;
        Some(Self {
            design: machine.far.design.name(),
            fidelity: machine.far.fidelity.name(),
            local_bytes: machine.far.local,
            accesses: sum(|event| event.accesses),
            misses: sum(|event| event.misses),
            host_hits: sum(|event| event.host_hits),
            fetched_bytes: sum(|event| event.fetched_bytes),
            written_bytes: sum(|event| event.written_bytes),
            promoted_pages: sum(|event| event.promoted_pages),
            mean_latency_ns: (awaited > 0).then(|| mean_cycles / machine.core.clock_ghz),
        })
    }
}
