//! The timing of one chip: an in-order core, which issues at most one instruction a cycle, and the units beside it.
//!
//! This file has the core, which every instruction goes through. It is compiled anew for each [`Watcher`], so that
//! the hooks that a watcher leaves empty cost nothing. The accelerator's operations and far memory are rarer, so
//! they take a `dyn Watcher` and are compiled once.
//!
//! A point in time is a [`Cycle`], and a length of time is a `u64`. The public types have plain numbers for both.

mod cost;
mod far_port;
mod links;
mod matrix;
mod operations;
mod station;
mod together;
mod watcher;

use tickscope_traces::internal::Cycle;
use tickscope_traces::{Effect, MemoryId, Operation, Order, Step, Stream, Transfer};

use self::cost::{Cost, Unit};
use self::far_port::FarPort;
use self::links::Links;
pub use self::links::{Link, TransferTiming, WaitTiming};
pub use self::matrix::MatrixTiming;
use self::matrix::MatrixUnit;
use self::station::Station;
pub use self::together::time_together;
pub use self::watcher::{Stall, Watcher};
use crate::machine::Machine;

/// Time stops here, far below overflow, whatever a file or a machine claims.
const END_OF_TIME: Cycle = Cycle(1 << 62);

/// The scoreboard has an entry for every `u8`, so that a register's index needs no check of its bounds.
const REGISTERS: usize = 1 << u8::BITS;

/// Times a stream. Its cycles are its instructions plus the stalls that it tells its [`Watcher`].
#[derive(Clone)]
pub struct Timer {
    machine: Machine,
    /// The cost of each site that the streams have had so far.
    costs: Vec<Cost>,
    /// The first cycle at which the next instruction may issue.
    now: Cycle,
    /// When each register's value is ready.
    ready: [Cycle; REGISTERS],
    /// What waiting for each register counts as.
    cause: [Stall; REGISTERS],
    /// When each [`Unit`] is free.
    unit_free: [Cycle; Unit::COUNT],
    links: Links,
    matrix: MatrixUnit,
    /// The reservation station, which is built at the first operation that goes through it.
    station: Option<Box<Station>>,
    far: FarPort,
}

/// How long an instruction's result takes, and what waiting for it counts as.
#[derive(Clone, Copy)]
struct Latency {
    cycles: u64,
    cause: Stall,
}

impl Timer {
    /// A timer at cycle 0, with every unit and link idle.
    pub fn new(machine: &Machine) -> Self {
        Self {
            machine: machine.clone(),
            costs: Vec::new(),
            now: Cycle::ZERO,
            ready: [Cycle::ZERO; REGISTERS],
            cause: [Stall::Arithmetic; REGISTERS],
            unit_free: [Cycle::ZERO; Unit::COUNT],
            links: Links::default(),
            matrix: MatrixUnit::default(),
            station: None,
            far: FarPort::default(),
        }
    }

    /// The cycles so far.
    pub fn now(&self) -> u64 {
        self.now.0
    }

    /// Times `steps`, which refer to `stream`'s sites and operations. A later call goes on from
    /// here, and its stream's sites must extend this one's.
    pub fn run(
        &mut self,
        stream: &Stream,
        steps: impl IntoIterator<Item = Step>,
        watcher: &mut impl Watcher,
    ) {
        self.add_new_sites(stream);
        // The table is taken out, so that a step can read its cost while it changes the timer.
        let costs = std::mem::take(&mut self.costs);
        // `for_each` lets the iterator run its own loop, which takes fewer instructions than calls of `next`.
        steps.into_iter().for_each(|step| self.step(stream, step, &costs[step.site()], watcher));
        self.costs = costs;
    }

    fn add_new_sites(&mut self, stream: &Stream) {
        let new_sites = stream.sites.iter().skip(self.costs.len());
        self.costs.extend(new_sites.map(|site| Cost::of(site, &self.machine.core)));
    }

    /// Holds the core up to `until`, if that lies ahead.
    #[inline(always)]
    fn stall(&mut self, until: Cycle, site: usize, stall: Stall, watcher: &mut (impl Watcher + ?Sized)) {
        if until > self.now {
            watcher.stalled(site, stall, self.now.0..until.0);
            self.now = until;
        }
    }

    /// Waits for the instruction's operands and its unit, issues it, and then does what it sets off.
    #[inline(always)]
    fn step(&mut self, stream: &Stream, step: Step, cost: &Cost, watcher: &mut impl Watcher) {
        let site = step.site();

        // The fast path: a simple instruction whose operands are ready passes this one test.
        let [first, second] = cost.first_reads;
        let operands_ready = self.ready_at(first).max(self.ready_at(second));
        if operands_ready > self.now || !cost.is_simple {
            if cost.is_unrolled {
                return self.run_unrolled(stream, step, watcher);
            }
            self.await_operands(site, cost, watcher);
        }

        let is_far = matches!(step.effect(), Effect::Memory(location) if location.memory() == MemoryId::FAR);
        let latency = if !matches!(cost.unit, Unit::None) || is_far {
            self.occupy_unit(stream, step, cost, watcher)
        } else {
            Latency { cycles: cost.latency, cause: cost.cause }
        };

        let operation = stream.operation(step);
        if let Some(Operation::Transfer(Transfer { order: Order::Unordered, .. })) = operation {
            let room = self.links.await_room(self.machine.dma.queue_depth, self.now);
            self.stall(room, site, Stall::DmaQueue, watcher);
        }

        let issue = self.now;
        watcher.issued(site, issue.0, latency.cycles);
        self.write_register(cost.first_write, issue, latency);
        if !cost.is_simple {
            for &register in &cost.writes {
                self.write_register(register, issue, latency);
            }
        }
        self.now += 1;

        if let Some(operation) = operation {
            self.operate(site, operation, issue, peer_delay(stream, step), watcher);
        } else if step.effect() == Effect::Taken {
            self.stall(self.now + self.machine.core.taken_branch, site, Stall::Branch, watcher);
        }
    }

    #[inline(always)]
    fn ready_at(&self, register: u8) -> Cycle {
        self.ready[usize::from(register)]
    }

    #[inline(always)]
    fn write_register(&mut self, register: u8, issue: Cycle, latency: Latency) {
        self.ready[usize::from(register)] = issue + latency.cycles;
        self.cause[usize::from(register)] = latency.cause;
    }

    /// Waits for the operand that is ready last, which takes the blame for the whole stall.
    #[inline]
    fn await_operands(&mut self, site: usize, cost: &Cost, watcher: &mut impl Watcher) {
        let registers = cost.reads.iter().map(|&register| usize::from(register));
        if let Some(last) = registers.max_by_key(|&register| self.ready[register].0) {
            self.stall(self.ready[last], site, self.cause[last], watcher);
        }
    }

    /// Waits for the instruction's unit and holds it, and goes to far memory if the instruction does.
    #[inline(never)]
    fn occupy_unit(
        &mut self,
        stream: &Stream,
        step: Step,
        cost: &Cost,
        watcher: &mut impl Watcher,
    ) -> Latency {
        let site = &stream.sites[step.site()];
        let core = &self.machine.core;

        let mut hold = cost.hold;
        let mut memory = None;
        if let Effect::Memory(location) = step.effect() {
            memory = Some(location.memory());
        } else if let Some(operation) = stream.operation(step) {
            memory = slowest_memory(operation);
            if site.scattered {
                hold = hold.max(u64::from(site.elements).div_ceil(core.vector_scattered_per_cycle));
            }
        }

        let mut latency = Latency { cycles: cost.latency, cause: cost.cause };
        if memory == Some(MemoryId::HBM) && site.class.reads_memory() && site.class.is_vector() {
            latency = Latency { cycles: core.vector_hbm_latency, cause: Stall::VectorMemory };
        }
        if cost.unit != Unit::None {
            self.stall(self.unit_free[cost.unit as usize], step.site(), cost.cause, watcher);
            self.unit_free[cost.unit as usize] = self.now + hold;
        }
        if memory == Some(MemoryId::FAR)
            && let Some(cycles) = self.far.access(&self.machine, stream, step, self.now, watcher)
        {
            latency = Latency { cycles, cause: Stall::FarMemory };
        }
        if cost.unit == Unit::Vector {
            watcher.vector(step.site(), self.now.0..(self.now + hold).0);
            // There is no chaining, so the latency counts from the last cycle on the unit.
            latency.cycles = latency.cycles + hold - 1;
        }
        latency
    }
}

/// The memory that sets the pace of an operation which touches several. The scratchpad is the quickest.
#[inline]
fn slowest_memory(operation: &Operation) -> Option<MemoryId> {
    let footprints = operation.reads().iter().chain(operation.writes());
    footprints
        .map(|footprint| footprint.memory)
        .max_by_key(|&memory| (memory != MemoryId::SCRATCHPAD, memory))
}

/// The cycles for which other chips hold up the step's operation, as [`time_together`] has found them.
fn peer_delay(stream: &Stream, step: Step) -> u64 {
    let Effect::Operation(index) = step.effect() else { return 0 };
    stream.peer_delays.get(index as usize).copied().unwrap_or(0)
}
