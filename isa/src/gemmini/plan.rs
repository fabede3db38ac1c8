//! Planning an instruction's steps, announcing them, and performing them.

use std::cell::Cell;

use tickscope_traces::{Footprint, Layout, Operation, Order, Queue, Span, Transfer, text};

use super::array::{self, Compute, Preload};
use super::load::Load;
use super::state::State;
use super::store::Store;
use super::tile::Geometry;
use crate::exec::{Exec, ExecResult};
use crate::memory::Protection;
use crate::{Memory, MemoryError, Simd};

/// With these bounds on one macro-instruction, an absurd one is refused within a moment.
pub(super) const MAX_STEPS: usize = 1 << 20;
const MAX_ELEMENTS: usize = 1 << 28;

/// The error says why the instruction is refused.
pub(super) type PlanResult<T = ()> = Result<T, String>;

/// A basic instruction, checked, and with the configuration that it runs under.
pub(super) enum Step {
    Load(Load),
    Store(Store),
    Preload(Preload),
    Compute(Compute),
}

/// The steps of one instruction, while they are being planned.
pub(super) struct StepPlan<'a> {
    /// A copy, which takes effect only if the instruction does.
    pub state: &'a mut State,
    pub geometry: Geometry,
    memory: &'a Memory,
    steps: &'a mut Vec<Step>,
    /// How many elements the steps so far work on.
    elements: usize,
}

impl StepPlan<'_> {
    /// Adds a step that works on this many `elements`.
    #[inline]
    pub fn push(&mut self, step: Step, elements: usize) -> PlanResult {
        self.elements += elements;
        if self.steps.len() == MAX_STEPS || self.elements > MAX_ELEMENTS {
            return Err(too_long());
        }
        self.steps.push(step);
        Ok(())
    }

    /// Refuses addresses that are not all in main memory.
    pub fn check_memory(&self, span: Span, needed: Protection) -> PlanResult {
        let denied = |range: std::ops::Range<u64>| match self.memory.check(range.clone(), needed) {
            Err(MemoryError::Denied(address)) => Some(address),
            _ => self.memory.first_private(range),
        };
        if span.is_empty() || denied(span.extent()).is_none() {
            return Ok(());
        }
        // Rows may lie on both sides of a hole.
        let beyond = Some(span.extent().end).filter(|&end| end > Memory::END);
        let Some(address) = span.ranges().find_map(denied).or(beyond) else { return Ok(()) };
        Err(format!(
            "cannot {} address {address:#x} of main memory, for {} of {} at {:#x} with a stride of {}",
            if needed == Protection::READ { "read" } else { "write" },
            text::counted(span.rows, "row"),
            text::counted(span.row_bytes, "byte"),
            span.start,
            span.stride
        ))
    }
}

#[cold]
pub(super) fn too_long() -> String {
    format!(
        "it stands for more than {} operations or {} elements",
        text::grouped(MAX_STEPS as u64),
        text::grouped(MAX_ELEMENTS as u64)
    )
}

/// A move as the neutral operation that timing sees.
pub(super) fn transfer(source: Footprint, destination: Footprint, bytes: u64) -> Operation {
    let mut transfer = Transfer::new(Queue::Station, source, destination);
    transfer.order = Order::Tracked;
    transfer.bytes = bytes;
    Operation::Transfer(transfer)
}

thread_local! {
    /// Kept for its allocation.
    static STEPS: Cell<Vec<Step>> = const { Cell::new(Vec::new()) };
}

/// Executes the instruction that `body` plans. `heading` is announced before its steps.
pub(super) fn execute<T>(
    c: &mut Exec<'_>,
    heading: Option<Operation>,
    body: impl FnOnce(&mut StepPlan<'_>) -> PlanResult<T>,
) -> ExecResult<T> {
    c.observer.state_read(c.hart, State::addresses()).or_abort()?;
    let mut state = State::fetch(&mut c.hart.memory);
    let mut steps = STEPS.take();
    steps.clear();
    let geometry = Geometry::of(&c.hart.config);
    let memory = &c.hart.memory;
    let mut plan = StepPlan { state: &mut state, geometry, memory, steps: &mut steps, elements: 0 };
    let result = match body(&mut plan) {
        Ok(value) => carry_out(c, heading, &steps, &mut state).map(|()| value),
        Err(why) => Err(c.refuse(format!("{}: {why}", c.instruction.name()))),
    };
    STEPS.set(steps);
    result
}

/// Announces and performs `steps`, and makes `state` the accelerator's.
fn carry_out(c: &mut Exec<'_>, heading: Option<Operation>, steps: &[Step], state: &mut State) -> ExecResult {
    let geometry = Geometry::of(&c.hart.config);
    let simd = c.hart.config.simd;
    if c.observer.is_watching() {
        announce(c, heading, steps, geometry)?;
    }
    let performed = perform(steps, &mut c.hart.memory, state, geometry.side, simd);
    state.save(&mut c.hart.memory);
    performed.map_err(|error| c.refuse(format!("{}: {error}", c.instruction.name())))
}

fn perform(
    steps: &[Step],
    memory: &mut Memory,
    state: &mut State,
    side: usize,
    simd: Simd,
) -> Result<(), MemoryError> {
    for step in steps {
        match step {
            Step::Load(load) => simd.run(
                #[inline(always)]
                || load.perform(memory, side),
            )?,
            Step::Store(store) => simd.run(
                #[inline(always)]
                || store.perform(memory, &mut state.normalizer, side),
            )?,
            Step::Preload(preload) => preload.perform(memory.private(), side, simd),
            Step::Compute(compute) => compute.perform(memory.private(), side, simd),
        }
    }
    Ok(())
}

/// Tells the observer of the state that `steps` use, and of each as an operation.
fn announce(c: &mut Exec<'_>, heading: Option<Operation>, steps: &[Step], geometry: Geometry) -> ExecResult {
    c.observer.state_write(c.hart, State::addresses()).or_abort()?;
    if steps.iter().any(|step| matches!(step, Step::Preload(_) | Step::Compute(_))) {
        c.observer.state_read(c.hart, array::addresses(geometry.side)).or_abort()?;
        c.observer.state_write(c.hart, array::addresses(geometry.side)).or_abort()?;
    }
    if let Some(heading) = heading {
        c.announce(&heading)?;
    }
    let layout: Layout = c.hart.config.layout;
    for step in steps {
        let (operation, keeps_old_bytes) = match step {
            Step::Load(load) => (load.operation(layout, geometry), load.keeps_old_bytes(geometry.side)),
            Step::Store(store) => (store.operation(layout, geometry), store.keeps_old_bytes()),
            Step::Preload(preload) => (preload.operation(geometry), false),
            Step::Compute(compute) => (compute.operation(geometry), false),
        };
        if keeps_old_bytes {
            for written in operation.writes().iter().filter(|written| !written.span.is_empty()) {
                let mut addresses = written.span;
                addresses.start += written.memory.base();
                c.observer.state_read(c.hart, addresses).or_abort()?;
            }
        }
        c.announce(&operation)?;
    }
    Ok(())
}
