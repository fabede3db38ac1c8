//! Hands each of the accelerator's operations to the part that times it: the links, the matrix unit or the
//! reservation station.

use tickscope_traces::internal::Cycle;
use tickscope_traces::{Matrix, Operation, Queue, Step, Stream, Transfer};

use super::station::{Command, Station};
use super::{Stall, Timer, Watcher};

impl Timer {
    /// Starts the operation of an instruction that has issued at `issue`, and holds the core if it must wait.
    ///
    /// The instruction's own cycle has been counted, so a wait's stalls lie one cycle after the times in its
    /// formulas. Other chips hold the operation up for `peer_delay` cycles.
    #[inline(never)]
    pub(super) fn operate(
        &mut self,
        site: usize,
        operation: &Operation,
        issue: Cycle,
        peer_delay: u64,
        watcher: &mut dyn Watcher,
    ) {
        match operation {
            Operation::Transfer(Transfer { queue: Queue::Station, .. })
            | Operation::Matrix(Matrix { queue: Queue::Station, .. })
            | Operation::Wait(Queue::Station)
            | Operation::Unroll => {
                let command = Command { site, issue, is_unrolled: false };
                self.now = self.send_to_station(command, operation, watcher);
            }
            Operation::Transfer(transfer) => {
                let through_far = |start| self.far.transfer(&self.machine, site, transfer, start, watcher);
                let timing = self.links.issue(&self.machine.dma, transfer, issue, peer_delay, through_far);
                watcher.transfer(site, transfer, timing);
            }
            Operation::Matrix(matrix) => {
                let timing = self.matrix.issue(&self.machine.mxu, matrix, issue);
                watcher.matrix(site, matrix, timing);
            }
            Operation::Wait(Queue::Transfers(id)) => self.await_transfers(site, *id, issue, watcher),
            Operation::Wait(_) => self.stall(self.matrix.idle_at() + 1, site, Stall::Mxu, watcher),
            Operation::Barrier => self.stall(self.now + peer_delay, site, Stall::Barrier, watcher),
            _ => {}
        }
    }

    /// Times a step that is an operation of a macro-instruction. It takes none of the core's cycles.
    #[inline(never)]
    pub(super) fn run_unrolled(&mut self, stream: &Stream, step: Step, watcher: &mut dyn Watcher) {
        let command = Command { site: step.site(), issue: self.now.saturating_sub(1), is_unrolled: true };
        watcher.unrolled(command.site, command.issue.0);
        if let Some(operation) = stream.operation(step) {
            self.send_to_station(command, operation, watcher);
        }
    }

    /// Holds the core until the transfers that were issued under `id` are done.
    fn await_transfers(&mut self, site: usize, id: u32, issue: Cycle, watcher: &mut dyn Watcher) {
        let waits = self.links.wait(id, issue);
        if waits.len() == 0 {
            watcher.waited_for_nothing(site);
        }
        for wait in waits {
            self.stall(self.now + wait.base_stall, site, Stall::DmaBase, watcher);
            self.stall(self.now + wait.transfer_stall, site, Stall::DmaTransfer, watcher);
            watcher.waited(site, wait);
        }
    }

    /// Gives `operation` to the station, and returns the cycle at which the core goes on.
    fn send_to_station(
        &mut self,
        command: Command,
        operation: &Operation,
        watcher: &mut dyn Watcher,
    ) -> Cycle {
        let machine = &self.machine;
        let station = self.station.get_or_insert_with(|| Box::new(Station::new(machine)));
        match operation {
            Operation::Transfer(transfer) => {
                let serial = self.links.next_serial();
                station.transfer(machine, command, serial, transfer, &mut self.far, watcher)
            }
            Operation::Matrix(matrix) => station.matrix(&machine.mxu, command, matrix, watcher),
            Operation::Unroll => station.unroll(machine, command, watcher),
            _ => station.fence(command, watcher),
        }
    }
}
