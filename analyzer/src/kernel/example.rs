//! Writes the tiny streams of the worked examples in this folder's documentation, so that tests can check them.

use std::ops::Range;

use tickscope_models::Machine;
use tickscope_traces::{
    Class, Effect, Footprint, Location, MemoryId, Metrics, Operation, Queue, Register, RegisterSet, Site,
    Span, Step, Transfer,
};

use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::names::Names;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::timing::timeline::Timeline;

pub(crate) const X5: Register = Register::x(5);
pub(crate) const X6: Register = Register::x(6);

/// A whole program. Each method adds one step, at the instruction after the last one.
#[derive(Default)]
pub(crate) struct Example {
    metrics: Metrics,
    pc: u64,
}

impl Example {
    /// A fetch whose address comes from another fetch, which several examples share.
    pub fn pointer_chase() -> Self {
        let mut example = Self::default();
        example.fetch(0, 0..1024).wait().work(1);
        example.load(0, X6).compute(&[X6], &[X6]).work(1);
        example.fetch_using(&[X6], 4096, 1024..2048).wait();
        example
    }

    /// One chip of two.
    pub fn on_chip(id: u32) -> Self {
        let mut example = Self::default();
        example.metrics.window.chip.id = id;
        example.metrics.window.chip.count = 2;
        example
    }

    /// Makes the instruction with this index the next one.
    pub fn go_to(&mut self, instruction: u64) -> &mut Self {
        self.pc = 4 * instruction;
        self
    }

    /// Copies from HBM at `from` to the scratchpad's bytes `to`.
    pub fn fetch(&mut self, from: u64, to: Range<u64>) -> &mut Self {
        self.fetch_using(&[], from, to)
    }

    pub fn fetch_using(&mut self, operands: &[Register], from: u64, to: Range<u64>) -> &mut Self {
        let bytes = to.end - to.start;
        let source = Footprint::new(MemoryId::HBM, Span::contiguous(from, bytes));
        let destination = Footprint::new(MemoryId::SCRATCHPAD, Span::contiguous(to.start, bytes));
        self.operate(operands, Operation::Transfer(Transfer::new(Queue::Transfers(0), source, destination)))
    }

    /// Copies the scratchpad's `bytes` to the same bytes of another chip.
    pub fn send_to_chip(&mut self, chip: u32, bytes: Range<u64>) -> &mut Self {
        let span = Span::contiguous(bytes.start, bytes.end - bytes.start);
        let source = Footprint::new(MemoryId::SCRATCHPAD, span);
        let destination = Footprint::new(MemoryId::SCRATCHPAD.on_chip(chip), span);
        self.operate(&[], Operation::Transfer(Transfer::new(Queue::Transfers(0), source, destination)))
    }

    pub fn barrier(&mut self) -> &mut Self {
        self.operate(&[], Operation::Barrier)
    }

    /// Waits for every DMA so far.
    pub fn wait(&mut self) -> &mut Self {
        self.operate(&[], Operation::Wait(Queue::Transfers(0)))
    }

    /// Loads eight bytes of the scratchpad.
    pub fn load(&mut self, offset: u64, into: Register) -> &mut Self {
        let site = self.site(Class::Load, &[], &[into]);
        self.step(site, Effect::Memory(Location::new(MemoryId::SCRATCHPAD, offset)))
    }

    pub fn compute(&mut self, reads: &[Register], writes: &[Register]) -> &mut Self {
        let site = self.site(Class::Integer, reads, writes);
        self.step(site, Effect::None)
    }

    /// Adds `count` steps that depend on nothing.
    pub fn work(&mut self, count: usize) -> &mut Self {
        for _ in 0..count {
            self.compute(&[], &[]);
        }
        self
    }

    /// A branch to the instruction with the index `target`.
    pub fn branch(&mut self, target: u64, is_taken: bool) -> &mut Self {
        let mut site = self.site(Class::Branch, &[X5], &[]);
        site.target = Some(4 * target);
        if is_taken { self.step(site, Effect::Taken).go_to(target) } else { self.step(site, Effect::None) }
    }

    /// Gives `check` the program's facts.
    pub fn check(&mut self, check: impl FnOnce(&Facts<'_>)) {
        Self::check_together(std::slice::from_mut(self), |chips| check(&chips[0]));
    }

    /// Gives `check` each chip's facts. A DMA takes 100 cycles to start, and then moves 16 bytes in each.
    pub fn check_together(chips: &mut [Self], check: impl FnOnce(&[Facts<'_>])) {
        let mut machine = Machine::default();
        machine.dma.base_latency = 100;
        machine.dma.bytes_per_cycle = 16.0;
        let mut timed = Vec::new();
        for Self { metrics, .. } in chips {
            metrics.window.from_start = true;
            metrics.window.exit_status = Some(0);
            let timeline = Timeline::new(metrics, &machine);
            let names = Names::new(&metrics.stream.sites, &metrics.code);
            timed.push((&*metrics, timeline, names));
        }
        let facts: Vec<_> = timed
            .iter()
            .map(|(metrics, timeline, names)| Facts::new(metrics, &machine, timeline, names))
            .collect();
        check(&facts);
    }

    fn site(&self, class: Class, reads: &[Register], writes: &[Register]) -> Site {
        let mut site = Site::new(self.pc, 0x13, class);
        site.reads = RegisterSet::of(reads);
        site.writes = RegisterSet::of(writes);
        site.bytes = 8;
        site
    }

    fn operate(&mut self, reads: &[Register], operation: Operation) -> &mut Self {
        let index = self.metrics.stream.operations.len() as u32;
        self.metrics.stream.operations.push(operation);
        let site = self.site(Class::Accelerator, reads, &[]);
        self.step(site, Effect::Operation(index))
    }

    fn step(&mut self, site: Site, effect: Effect) -> &mut Self {
        let stream = &mut self.metrics.stream;
        let index = stream.sites.iter().position(|known| known.pc == site.pc).unwrap_or_else(|| {
            stream.sites.push(site);
            stream.sites.len() - 1
        });
        stream.steps.push(Step::new(index as u32, effect));
        self.pc += 4;
        self
    }
}

/// The plain numbers of `steps`.
pub(crate) fn numbers(steps: &[StepIndex]) -> Vec<usize> {
    steps.iter().map(|step| step.get()).collect()
}
