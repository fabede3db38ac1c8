//! The way from the chip to far memory, for its loads, stores and transfers.

use std::slice;

use tickscope_traces::internal::Cycle;
use tickscope_traces::{Effect, FarCause, Footprint, Operation, Step, Stream, Transfer};

use super::{END_OF_TIME, Watcher};
use crate::far::port::Port;
use crate::machine::Machine;

/// The chip's port to the CXL device. Most programs never use it, so it is built at the first access.
#[derive(Clone, Default)]
pub(super) struct FarPort(Option<Box<Port>>);

impl FarPort {
    fn port(&mut self, machine: &Machine) -> &mut Port {
        self.0.get_or_insert_with(|| Box::new(Port::new(&machine.far, machine.core.clock_ghz)))
    }

    /// Serves the load or the store of `step` from `now` on. For a load, it returns the cycles until the data is
    /// there. Nobody waits for a store.
    pub fn access(
        &mut self,
        machine: &Machine,
        stream: &Stream,
        step: Step,
        now: Cycle,
        watcher: &mut dyn Watcher,
    ) -> Option<u64> {
        let site = &stream.sites[step.site()];
        let cause = if site.class.reads_memory() { FarCause::Load } else { FarCause::Store };
        let port = self.port(machine);
        let event = match (step.effect(), stream.operation(step)) {
            (Effect::Memory(location), _) => {
                let bytes = [Footprint::at(location, site.bytes.into())];
                // An atomic is one access, which leaves its line dirty.
                if site.class.writes_memory() {
                    port.serve(cause, &[], &bytes, now.0)
                } else {
                    port.serve(cause, &bytes, &[], now.0)
                }
            }
            (_, Some(Operation::Access(access))) => port.serve(cause, &access.reads, &access.writes, now.0),
            _ => return None,
        };
        watcher.far(step.site(), &event);
        if cause != FarCause::Load {
            return None;
        }
        let done = Cycle(event.done).min(END_OF_TIME);
        Some(done.since(Cycle(event.start)).max(1))
    }

    /// Serves a transfer to or from far memory from `start` on, and returns when it is done.
    pub fn transfer(
        &mut self,
        machine: &Machine,
        site: usize,
        transfer: &Transfer,
        start: Cycle,
        watcher: &mut dyn Watcher,
    ) -> Cycle {
        let reads = slice::from_ref(&transfer.source);
        let writes = slice::from_ref(&transfer.destination);
        let event = self.port(machine).serve(FarCause::Transfer, reads, writes, start.0);
        watcher.far(site, &event);
        Cycle(event.done)
    }
}
