//! Planning an instruction's steps, announcing them, and performing them.

use std::cell::Cell;

use tickscope_traces::{Footprint, Layout, Operation, Order, Queue, Span, Transfer, text};

use super::array::{self, Compute, Preload};
use super::load::Load;
use super::state::State;
use super::store::Store;
use super::tile::Geometry;
use crate::exec::{Exec, Outcome};
use crate::memory::Protection;
use crate::{Memory, MemoryError};

/// With these bounds on one macro-instruction, an absurd one is refused within a moment.
pub(super) const MOST_STEPS: usize = 1 << 20;
const MOST_ELEMENTS: usize = 1 << 28;

/// The error says why the instruction is refused.
pub(super) type Planned<T = ()> = Result<T, String>;

/// A basic instruction, checked, and with the configuration that it runs under.
pub(super) enum Step {
    Load(Load),
    Store(Store),
    Preload(Preload),
    Compute(Compute),
}

pub(super) struct Plan<'a> {
    /// A copy, which takes effect only if the instruction does.
    pub state: &'a mut State,
    pub geometry: Geometry,
    memory: &'a Memory,
    steps: &'a mut Vec<Step>,
    elements: usize,
}

impl Plan<'_> {
    #[inline]
    pub fn push(&mut self, step: Step, elements: usize) -> Planned {
        self.elements += elements;
        if self.steps.len() == MOST_STEPS || self.elements > MOST_ELEMENTS {
            return Err(too_long());
        }
        self.steps.push(step);
        Ok(())
    }

    /// Refuses addresses that are not all in main memory.
    pub fn check_memory(&self, span: Span, needed: Protection) -> Planned {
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
        text::grouped(MOST_STEPS as u64),
        text::grouped(MOST_ELEMENTS as u64)
    )
}

pub(super) fn transfer(source: Footprint, destination: Footprint, bytes: u64) -> Operation {
    let mut transfer = Transfer::new(Queue::Station, source, destination);
    (transfer.order, transfer.bytes) = (Order::Tracked, bytes);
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
    body: impl FnOnce(&mut Plan<'_>) -> Planned<T>,
) -> Outcome<T> {
    c.observer.state_read(c.hart, State::addresses()).or_abort()?;
    let (mut state, mut steps) = (State::fetch(&mut c.hart.memory), STEPS.take());
    steps.clear();
    let (geometry, memory) = (Geometry::of(&c.hart.config), &c.hart.memory);
    let outcome =
        match body(&mut Plan { state: &mut state, geometry, memory, steps: &mut steps, elements: 0 }) {
            Ok(value) => carry_out(c, heading, &steps, &mut state).map(|()| value),
            Err(why) => Err(c.refuse(format!("{}: {why}", c.instruction.name()))),
        };
    STEPS.set(steps);
    outcome
}

fn carry_out(c: &mut Exec<'_>, heading: Option<Operation>, steps: &[Step], state: &mut State) -> Outcome {
    let (geometry, simd) = (Geometry::of(&c.hart.config), c.hart.config.simd);
    if c.observer.is_watching() {
        announce(c, heading, steps, geometry)?;
    }
    let memory = &mut c.hart.memory;
    let performed = steps.iter().try_for_each(|step| {
        match step {
            Step::Load(load) => simd.run(
                #[inline(always)]
                || load.perform(memory, geometry.side),
            )?,
            Step::Store(store) => simd.run(
                #[inline(always)]
                || store.perform(memory, &mut state.normalizer, geometry.side),
            )?,
            Step::Preload(preload) => preload.perform(memory.private(), geometry.side, simd),
            Step::Compute(compute) => compute.perform(memory.private(), geometry.side, simd),
        }
        Ok(())
    });
    state.save(memory);
    performed.map_err(|error: MemoryError| c.refuse(format!("{}: {error}", c.instruction.name())))
}

fn announce(c: &mut Exec<'_>, heading: Option<Operation>, steps: &[Step], geometry: Geometry) -> Outcome {
    c.observer.state_write(c.hart, State::addresses()).or_abort()?;
    if steps.iter().any(|step| matches!(step, Step::Preload(_) | Step::Compute(_))) {
        c.observer.state_read(c.hart, array::addresses(geometry.side)).or_abort()?;
        c.observer.state_write(c.hart, array::addresses(geometry.side)).or_abort()?;
    }
    heading.map_or(Ok(()), |heading| c.announce(&heading))?;
    let layout: Layout = c.hart.config.layout;
    for step in steps {
        let (operation, keeps_old_bytes) = match step {
            Step::Load(load) => (load.operation(layout, geometry), load.keeps_old_bytes(geometry.side)),
            Step::Store(store) => (store.operation(layout, geometry), store.keeps_old_bytes()),
            Step::Preload(preload) => (preload.operation(geometry), false),
            Step::Compute(compute) => (compute.operation(geometry), false),
        };
        for written in operation.writes().iter().filter(|written| keeps_old_bytes && !written.span.is_empty())
        {
            let mut addresses = written.span;
            addresses.start += written.memory.base();
            c.observer.state_read(c.hart, addresses).or_abort()?;
        }
        c.announce(&operation)?;
    }
    Ok(())
}
