//! The in-order core, which issues at most one instruction a cycle, and the units beside it.

mod cost;
mod links;
mod matrix;
mod station;
mod together;
mod watcher;

use tickscope_traces::{
    Effect, FarCause, Footprint, Matrix, MemoryId, Operation, Order, Queue, Step, Stream, Transfer,
};

use self::cost::{Cost, Unit};
use self::links::{END_OF_TIME, Links};
pub use self::links::{Link, TransferTiming, WaitTiming};
pub use self::matrix::MatrixTiming;
use self::matrix::MatrixUnit;
use self::station::{Command, Station};
pub use self::together::time_together;
pub use self::watcher::{Stall, Watcher};
use crate::far::port::Port;
use crate::machine::Machine;

/// Times a stream. Its cycles are its instructions plus the stalls that it tells its [`Watcher`].
#[derive(Clone)]
pub struct Timer {
    machine: Machine,
    costs: Vec<Cost>,
    /// The first cycle at which the next instruction may issue.
    now: u64,
    /// When each register's value is ready, and what waiting for it counts as.
    ready: [u64; 256],
    cause: [Stall; 256],
    /// When each [`Unit`] is free.
    free: [u64; Unit::COUNT],
    links: Links,
    matrix: MatrixUnit,
    /// Built at the first operation that goes through one.
    station: Option<Box<Station>>,
    /// Built at the first access to far memory.
    far: Option<Box<Port>>,
}

impl Timer {
    /// A timer at cycle 0, with every unit and link idle.
    pub fn new(machine: &Machine) -> Self {
        Self {
            machine: machine.clone(),
            costs: Vec::new(),
            now: 0,
            ready: [0; 256],
            cause: [Stall::Arithmetic; 256],
            free: [0; Unit::COUNT],
            links: Links::new(),
            matrix: MatrixUnit::default(),
            station: None,
            far: None,
        }
    }

    /// The cycles so far.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Times `steps`, which refer to `stream`'s sites and operations. A later call goes on from
    /// here, and its stream's sites must extend this one's.
    pub fn run(
        &mut self,
        stream: &Stream,
        steps: impl IntoIterator<Item = Step>,
        watcher: &mut impl Watcher,
    ) {
        let new = stream.sites.iter().skip(self.costs.len()).map(|site| Cost::of(site, &self.machine.core));
        self.costs.extend(new.collect::<Vec<_>>());
        let costs = std::mem::take(&mut self.costs);
        steps.into_iter().for_each(|step| self.step(stream, step, &costs[step.site()], watcher));
        self.costs = costs;
    }

    #[inline(always)]
    fn stall(&mut self, until: u64, site: usize, stall: Stall, watcher: &mut impl Watcher) {
        if until > self.now {
            watcher.stalled(site, stall, self.now..until);
            self.now = until;
        }
    }

    #[inline(always)]
    fn step(&mut self, stream: &Stream, step: Step, cost: &Cost, watcher: &mut impl Watcher) {
        let site = step.site();
        let [a, b] = cost.first_reads.map(|register| self.ready[usize::from(register)]);
        if a.max(b) > self.now || !cost.is_simple {
            if cost.is_unrolled {
                return self.unrolled(stream, step, watcher);
            }
            self.await_operands(site, cost, watcher);
        }
        let (mut latency, mut cause) = (cost.latency, cost.cause);
        let far = matches!(step.effect(), Effect::Memory(location) if location.memory() == MemoryId::FAR);
        if cost.unit != Unit::None || far {
            (latency, cause) = self.occupy_unit(stream, step, cost, watcher);
        }
        let operation = stream.operation(step);
        if let Some(Operation::Transfer(Transfer { order: Order::Unordered, .. })) = operation {
            let room = self.links.room(self.machine.dma.queue_depth, self.now);
            self.stall(room, site, Stall::DmaQueue, watcher);
        }

        let issue = self.now;
        watcher.issued(site, issue, latency);
        (self.ready[usize::from(cost.first_write)], self.cause[usize::from(cost.first_write)]) =
            (issue + latency, cause);
        if !cost.is_simple {
            for &register in &cost.writes {
                (self.ready[usize::from(register)], self.cause[usize::from(register)]) =
                    (issue + latency, cause);
            }
        }
        self.now += 1;
        if let Some(operation) = operation {
            self.operate(site, operation, issue, peer_delay(stream, step), watcher);
        } else if step.effect() == Effect::Taken {
            self.stall(self.now + self.machine.core.taken_branch, site, Stall::Branch, watcher);
        }
    }

    #[inline]
    fn await_operands(&mut self, site: usize, cost: &Cost, watcher: &mut impl Watcher) {
        if let Some(last) = cost
            .reads
            .iter()
            .map(|&register| usize::from(register))
            .max_by_key(|&register| self.ready[register])
        {
            self.stall(self.ready[last], site, self.cause[last], watcher);
        }
    }

    /// Waits for the instruction's unit and holds it. Returns its result's latency and stall.
    #[inline(never)]
    fn occupy_unit(
        &mut self,
        stream: &Stream,
        step: Step,
        cost: &Cost,
        watcher: &mut impl Watcher,
    ) -> (u64, Stall) {
        let (site, core) = (&stream.sites[step.site()], &self.machine.core);
        let (memory, scattered) = match (step.effect(), stream.operation(step)) {
            (Effect::Memory(location), _) => (Some(location.memory()), false),
            (_, Some(operation)) => (
                operation
                    .reads()
                    .iter()
                    .chain(operation.writes())
                    .map(|footprint| footprint.memory)
                    .max_by_key(|&memory| (memory != MemoryId::SCRATCHPAD, memory)),
                site.scattered,
            ),
            _ => (None, false),
        };
        let hold = if scattered {
            cost.hold.max(u64::from(site.elements).div_ceil(core.vector_scattered_per_cycle))
        } else {
            cost.hold
        };
        let (mut latency, mut cause) = match memory.filter(|_| site.class.reads_memory()) {
            Some(MemoryId::HBM) if site.class.is_vector() => (core.vector_hbm_latency, Stall::VectorMemory),
            _ => (cost.latency, cost.cause),
        };
        if cost.unit != Unit::None {
            self.stall(self.free[cost.unit as usize], step.site(), cost.cause, watcher);
            self.free[cost.unit as usize] = self.now + hold;
        }
        if memory == Some(MemoryId::FAR)
            && let Some(cycles) = self.access_far(stream, step, watcher)
        {
            (latency, cause) = (cycles, Stall::FarMemory);
        }
        if cost.unit != Unit::Vector {
            return (latency, cause);
        }
        watcher.vector(step.site(), self.now..self.now + hold);
        (latency + hold - 1, cause)
    }

    /// Returns the cycles until a load's data is there.
    fn access_far(&mut self, stream: &Stream, step: Step, watcher: &mut impl Watcher) -> Option<u64> {
        let site = &stream.sites[step.site()];
        let cause = if site.class.reads_memory() { FarCause::Load } else { FarCause::Store };
        let port = self
            .far
            .get_or_insert_with(|| Box::new(Port::new(&self.machine.far, self.machine.core.clock_ghz)));
        let event = match (step.effect(), stream.operation(step)) {
            (Effect::Memory(location), _) => {
                let run = [Footprint::at(location, site.bytes.into())];
                // An atomic is one access, which leaves its line dirty.
                let (reads, writes) = run.split_at(usize::from(!site.class.writes_memory()));
                port.serve(cause, reads, writes, self.now)
            }
            (_, Some(Operation::Access(access))) => {
                port.serve(cause, &access.reads, &access.writes, self.now)
            }
            _ => return None,
        };
        watcher.far(step.site(), &event);
        (cause == FarCause::Load).then(|| event.done.min(END_OF_TIME).saturating_sub(event.start).max(1))
    }

    /// An operation of a macro-instruction takes none of the core's cycles.
    #[inline(never)]
    fn unrolled(&mut self, stream: &Stream, step: Step, watcher: &mut impl Watcher) {
        let command = Command { site: step.site(), issue: self.now.saturating_sub(1), is_unrolled: true };
        watcher.unrolled(command.site, command.issue);
        stream
            .operation(step)
            .into_iter()
            .for_each(|operation| _ = self.give_station(command, operation, watcher));
    }

    /// Gives the cycle at which the core goes on.
    fn give_station<W: Watcher>(&mut self, command: Command, operation: &Operation, watcher: &mut W) -> u64 {
        let Self { machine, station, far, links, .. } = self;
        let station = station.get_or_insert_with(|| Box::new(Station::new(machine)));
        match operation {
            Operation::Transfer(transfer) => {
                let through_far = |start, watcher: &mut W| {
                    transfer_far(far, machine, command.site, operation, start, watcher)
                };
                station.transfer(machine, command, (links.next_serial(), transfer), through_far, watcher)
            }
            Operation::Matrix(matrix) => station.matrix(machine, command, matrix, watcher),
            Operation::Unroll => station.unroll(machine, command, watcher),
            _ => station.fence(command, watcher),
        }
    }

    /// A wait's own cycle is counted first, so its stalls lie one cycle after the times in its formulas.
    #[inline(never)]
    fn operate(
        &mut self,
        site: usize,
        operation: &Operation,
        issue: u64,
        delay: u64,
        watcher: &mut impl Watcher,
    ) {
        match operation {
            Operation::Transfer(Transfer { queue: Queue::Station, .. })
            | Operation::Matrix(Matrix { queue: Queue::Station, .. })
            | Operation::Wait(Queue::Station)
            | Operation::Unroll => {
                self.now = self.give_station(Command { site, issue, is_unrolled: false }, operation, watcher);
            }
            Operation::Transfer(transfer) => {
                let through_far =
                    |start| transfer_far(&mut self.far, &self.machine, site, operation, start, watcher);
                let timing = self.links.issue(&self.machine, through_far, transfer, issue, delay);
                watcher.transfer(site, transfer, timing);
            }
            Operation::Matrix(matrix) => {
                watcher.matrix(site, matrix, self.matrix.issue(&self.machine.mxu, matrix, issue))
            }
            Operation::Wait(Queue::Transfers(id)) => {
                let waits = self.links.wait(*id, issue);
                if waits.is_empty() {
                    watcher.waited_for_nothing(site);
                }
                for wait in waits {
                    self.stall(self.now + wait.base_stall, site, Stall::DmaBase, watcher);
                    self.stall(self.now + wait.transfer_stall, site, Stall::DmaTransfer, watcher);
                    watcher.waited(site, wait);
                }
            }
            Operation::Wait(_) => self.stall(self.matrix.idle_at() + 1, site, Stall::Mxu, watcher),
            Operation::Barrier => self.stall(self.now + delay, site, Stall::Barrier, watcher),
            _ => {}
        }
    }
}

/// Gives the end of a transfer to or from far memory.
fn transfer_far(
    port: &mut Option<Box<Port>>,
    machine: &Machine,
    site: usize,
    operation: &Operation,
    start: u64,
    watcher: &mut impl Watcher,
) -> u64 {
    let port = port.get_or_insert_with(|| Box::new(Port::new(&machine.far, machine.core.clock_ghz)));
    let event = port.serve(FarCause::Transfer, operation.reads(), operation.writes(), start);
    watcher.far(site, &event);
    event.done
}

fn peer_delay(stream: &Stream, step: Step) -> u64 {
    let Effect::Operation(index) = step.effect() else { return 0 };
    stream.peer_delays.get(index as usize).copied().unwrap_or(0)
}
