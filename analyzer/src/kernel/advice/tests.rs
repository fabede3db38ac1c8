//! Rewritten schedules compute what the recorded ones do, whenever their transfers land.
//!
//! Random looping programs are executed by a plain model with a value for every byte.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tickscope_models::Machine;
use tickscope_traces::{
    Class, Effect, Element, Footprint, Matrix, MemoryId, Metrics, Operation, Queue, Register, RegisterSet,
    Site, Span, Step, Stream, Transfer,
};

use super::kinds::propose;
use super::*;
use crate::kernel::base::indices::{IndexVec, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::dataflow::jobs::{Direction, each_access};
use crate::kernel::timing::timeline::Timeline;

const BUFFER: u64 = 1024;
const VALUE: Register = Register::x(5);
const POINTER: Register = Register::x(6);
const OTHER: Register = Register::x(7);

/// A footprint that moves on by `advance` in each round.
#[derive(Clone, Copy)]
struct Operand {
    first: Footprint,
    advance: u64,
    period: u64,
}

impl Operand {
    fn random(random: &mut Rng, memory: MemoryId, shape: Span) -> Self {
        let start = BUFFER * random.u64(..5) + if random.u8(..8) == 0 { 8 * random.u64(..100) } else { 0 };
        let advance =
            if random.u8(..4) < 1 + 2 * u8::from(memory == MemoryId::HBM) { shape.row_bytes } else { 0 };
        let first = Footprint::new(memory, Span::strided(start, shape.row_bytes, shape.rows, shape.stride));
        Self { first, advance, period: [2, 99, 99][random.usize(..3)] }
    }

    fn at(mut self, round: u64) -> Footprint {
        self.first.span.start += round % self.period * self.advance;
        self.first
    }
}

enum Statement {
    Copy { from: Operand, to: Operand, id: u32, pointer: Option<Operand>, waits: bool },
    Product([Operand; 2]),
    Load(Operand),
    Store(Operand),
    Work(usize),
}

fn statement(random: &mut Rng) -> Statement {
    let shapes = [
        Span::contiguous(0, BUFFER),
        Span::contiguous(0, BUFFER),
        Span::contiguous(0, 64),
        Span::strided(0, 64, 4, 256),
    ];
    let shape = shapes[random.usize(..4)];
    let word = Span::contiguous(0, 8);
    let near = MemoryId::SCRATCHPAD;
    let far = MemoryId::HBM;
    let either = if random.u8(..4) == 0 { far } else { near };
    match random.u8(..12) {
        kind @ 0..5 => {
            let routes = [[far, near], [far, near], [far, near], [near, far], [either, near]];
            let [from, to] = routes[usize::from(kind)].map(|memory| Operand::random(random, memory, shape));
            let pointer = (random.u8(..5) == 0).then(|| Operand::random(random, near, word));
            Statement::Copy { from, to, id: random.u32(..3), pointer, waits: random.u8(..4) > 0 }
        }
        5 => Statement::Product([(); 2].map(|()| Operand::random(random, near, shapes[0]))),
        6..9 => Statement::Load(Operand::random(random, either, word)),
        9 => Statement::Store(Operand::random(random, either, word)),
        _ => Statement::Work(random.usize(..400)),
    }
}

/// Writes a stream, with a wait wherever the next instruction would race.
#[derive(Default)]
struct Writer {
    stream: Stream,
    sites: BTreeMap<u64, u32>,
    in_flight: Vec<Operation>,
}

fn bytes(footprints: &[Footprint]) -> BTreeSet<u64> {
    footprints.iter().flat_map(|footprint| footprint.linear().ranges().flatten().step_by(8)).collect()
}

impl Writer {
    fn emit(&mut self, pc: u64, class: Class, [reads, writes]: [&[Register]; 2], effect: Effect) {
        let site = *self.sites.entry(pc).or_insert_with(|| {
            let mut site = Site::new(pc, 0x13, class);
            site.reads = RegisterSet::of(reads);
            site.writes = RegisterSet::of(writes);
            site.bytes = 8;
            self.stream.sites.push(site);
            self.stream.sites.len() as u32 - 1
        });
        self.stream.steps.push(Step::new(site, effect));
    }

    fn operate(&mut self, pc: u64, reads: &[Register], operation: Operation) {
        self.wait_for_conflicts(
            pc,
            operation.reads(),
            operation.writes(),
            matches!(operation, Operation::Matrix(_)),
        );
        self.emit(
            pc,
            Class::Accelerator,
            [reads, &[]],
            Effect::Operation(self.stream.operations.len() as u32),
        );
        match &operation {
            Operation::Wait(queue) => self.in_flight.retain(|job| job.queued().unwrap().0 != *queue),
            job => self.in_flight.push(job.clone()),
        }
        self.stream.operations.push(operation);
    }

    fn wait_for_conflicts(&mut self, pc: u64, reads: &[Footprint], writes: &[Footprint], is_matrix: bool) {
        let reads = bytes(reads);
        let writes = bytes(writes);
        let races = |job: &&Operation| {
            let ordered = is_matrix && matches!(job, Operation::Matrix(_));
            let apart = bytes(job.writes()).is_disjoint(&(&reads | &writes))
                && bytes(job.reads()).is_disjoint(&writes);
            !(ordered || apart)
        };
        while let Some((queue, _)) = self.in_flight.iter().find(races).and_then(Operation::queued) {
            self.operate(pc + 4, &[], Operation::Wait(queue));
        }
    }

    fn load(&mut self, pc: u64, from: Footprint, into: Register) {
        self.wait_for_conflicts(pc, &[from], &[], false);
        self.emit(pc, Class::Load, [&[], &[into]], Effect::Memory(from.start()));
    }

    fn write(&mut self, pc: u64, statement: &Statement, round: u64) {
        match *statement {
            Statement::Copy { from, to, id, pointer, waits } => {
                if let Some(pointer) = pointer {
                    self.load(pc + 16, pointer.at(round), POINTER);
                }
                let reads: &[_] = if pointer.is_some() { &[POINTER] } else { &[] };
                self.operate(
                    pc,
                    reads,
                    Operation::Transfer(Transfer::new(Queue::Transfers(id), from.at(round), to.at(round))),
                );
                if waits {
                    self.operate(pc + 8, &[], Operation::Wait(Queue::Transfers(id)));
                }
            }
            Statement::Product([a, c]) => self.operate(
                pc,
                &[],
                Operation::Matrix(Matrix::new([16; 3], Element::I8, vec![a.at(round)], c.at(round))),
            ),
            Statement::Load(from) => {
                self.load(pc, from.at(round), OTHER);
                self.emit(pc + 8, Class::Integer, [&[VALUE, OTHER], &[VALUE]], Effect::None);
            }
            Statement::Store(to) => {
                self.wait_for_conflicts(pc, &[], &[to.at(round)], false);
                self.emit(pc, Class::Store, [&[VALUE], &[]], Effect::Memory(to.at(round).start()));
            }
            Statement::Work(count) => {
                for _ in 0..count {
                    self.emit(pc, Class::Integer, [&[VALUE], &[VALUE]], Effect::None);
                }
            }
        }
    }
}

fn program(random: &mut Rng) -> Metrics {
    let mut writer = Writer::default();
    for nest in 0..random.u64(1..3) {
        let body: Vec<_> = (0..random.usize(1..8)).map(|_| statement(random)).collect();
        for round in 0..random.u64(1..7) {
            for (line, statement) in (0..).zip(&body) {
                writer.write(4096 * nest + 64 * line, statement, round);
            }
        }
    }
    for queue in [Queue::Transfers(0), Queue::Transfers(1), Queue::Transfers(2), Queue::Matrix] {
        writer.operate(1 << 20, &[], Operation::Wait(queue));
    }
    let mut metrics = Metrics::default();
    metrics.stream = writer.stream;
    metrics.window.from_start = true;
    metrics.window.exit_status = Some(0);
    metrics
}

/// When a job reads and when it writes: at its issue, or as late as its wait.
#[derive(Clone, Copy, Debug)]
enum Landing {
    Early,
    ReadsEarlyWritesLate,
    Late,
}

/// Eight-byte words by position. One that was never written has its position as its value.
#[derive(Default)]
struct Words(BTreeMap<u64, u64>);

impl Words {
    fn positions(stream: &Stream, step: Step, wanted: Direction) -> Vec<u64> {
        let mut positions = Vec::new();
        each_access(stream, step, |footprint, direction| {
            if direction == wanted {
                positions.extend(footprint.linear().ranges().flatten().step_by(8));
            }
        });
        positions
    }

    fn read(&self, stream: &Stream, step: Step) -> Vec<u64> {
        Self::positions(stream, step, Direction::Read)
            .into_iter()
            .map(|position| *self.0.get(&position).unwrap_or(&position))
            .collect()
    }

    /// A transfer copies `inputs`. Anything else writes values made from all of them.
    fn write(&mut self, stream: &Stream, step: Step, inputs: &[u64]) {
        let copies = matches!(stream.operation(step), Some(Operation::Transfer(_)));
        let mixed = FxBuildHasher.hash_one(inputs);
        for (index, position) in Self::positions(stream, step, Direction::Write).into_iter().enumerate() {
            self.0.insert(position, if copies { inputs[index] } else { mixed ^ index as u64 });
        }
    }
}

/// Each step's inputs as a hash, and the final HBM. Registers are renamed, as a compiler would.
fn execute(
    stream: &Stream,
    order: &[StepIndex],
    landing: Landing,
) -> (BTreeMap<StepIndex, u64>, BTreeMap<u64, u64>) {
    let mut writers = FxHashMap::default();
    let producers = |(index, step): (StepIndex, Step)| {
        let site = &stream.sites[step.site()];
        let producers: Vec<StepIndex> =
            site.reads.iter().filter_map(|register| writers.get(&register).copied()).collect();
        writers.extend(site.writes.iter().map(|register| (register, index)));
        producers
    };
    let producers: IndexVec<StepIndex, _> = stream.indexed_steps().map(producers).collect();
    let mut values = BTreeMap::new();
    let mut memory = Words::default();
    let mut pending = Vec::<(Queue, Step, _)>::new();
    for &index in order {
        let step = stream.steps[index];
        let mut inputs: Vec<u64> = producers[index].iter().map(|producer| values[producer]).collect();
        match (stream.operation(step), landing) {
            (Some(Operation::Wait(queue)), _) => {
                for (_, job, read) in pending.extract_if(.., |(other, ..)| other == queue) {
                    let read: Vec<u64> = Option::unwrap_or_else(read, || memory.read(stream, job));
                    memory.write(stream, job, &read);
                }
            }
            (Some(_), Landing::Early) => memory.write(stream, step, &memory.read(stream, step)),
            (Some(Operation::Transfer(transfer)), Landing::ReadsEarlyWritesLate) => {
                pending.push((transfer.queue, step, Some(memory.read(stream, step))))
            }
            (Some(job), _) => pending.push((job.queued().unwrap().0, step, None)),
            (None, _) => {
                inputs.extend(memory.read(stream, step));
                memory.write(stream, step, &inputs);
            }
        }
        assert!(values.insert(index, FxBuildHasher.hash_one(inputs)).is_none());
    }
    assert!(pending.is_empty());
    memory.0.retain(|&position, _| position < 1 << 48);
    (values, memory.0)
}

fn check(seeds: std::ops::Range<u64>) {
    let mut kinds = BTreeMap::<Kind, u64>::new();
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let metrics = program(random);
        let mut machine = Machine::default();
        machine.layout.scratchpad_bytes = [16 << 10, 1 << 20][random.usize(..2)];
        machine.dma.bytes_per_cycle = 16.0;
        let timeline = Timeline::new(&metrics, &machine);
        let names = Names::new(&metrics.stream.sites, &metrics.code);
        let facts = Facts::new(&metrics, &machine, &timeline, &names);
        assert!(facts.races.is_empty(), "seed {seed}");
        let recorded_order: Vec<_> = StepIndex::range(StepIndex::ZERO..metrics.stream.end()).collect();
        let (values, hbm) = execute(&metrics.stream, &recorded_order, Landing::Early);
        let assert_same = |suggestions: &[&Suggestion]| {
            let plans: Vec<_> = suggestions.iter().map(|suggestion| &suggestion.plan).collect();
            let Some(schedule) = Schedule::new(&facts, &plans) else { return };
            let texts: Vec<_> = suggestions.iter().map(|suggestion| &suggestion.text).collect();
            let mut stream = schedule.stream;
            stream.steps = schedule.steps.into_owned();
            assert!(stream.extent(MemoryId::SCRATCHPAD) <= machine.layout.scratchpad_bytes);
            for landing in [Landing::Early, Landing::ReadsEarlyWritesLate, Landing::Late] {
                let (new_values, new_hbm) = execute(&stream, &schedule.order, landing);
                let changed = new_values.iter().find(|(step, value)| values[step] != **value);
                assert!(
                    changed.is_none() && new_hbm == hbm,
                    "seed {seed}, {landing:?}, step {changed:?}: {texts:#?}"
                );
            }
        };
        // Every proposal must be safe, whether or not it pays, and so must any set that goes together.
        let mut suggestions = propose(&facts, 100);
        random.shuffle(&mut suggestions);
        let mut together: Vec<&Suggestion> = Vec::new();
        for suggestion in &suggestions {
            *kinds.entry(suggestion.kind).or_default() += 1;
            assert_same(&[suggestion]);
            if together.iter().all(|other| !other.plan.excludes(&suggestion.plan)) {
                together.push(suggestion);
            }
        }
        assert_same(&together);
    }
    assert!(
        kinds.len() == 7 && kinds.values().all(|&count| count * 200 >= seeds.end - seeds.start),
        "{kinds:?}"
    );
}

#[test]
fn advice_keeps_the_results_of_random_programs() {
    check(0..1500);
}

#[test]
#[ignore = "a soak test: scripts/test --long"]
fn advice_keeps_the_results_of_many_random_programs() {
    check(1500..12_000);
}
