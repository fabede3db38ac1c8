//! The bytes of `.trace` and `.metrics` files never change within a format version.
//!
//! The two files in `data/` are of version 2, and hold every record and every variant. The tests compare
//! unpacked chunks, since another release of zstd may pack the same records differently.

use std::fs;
use std::path::{Path, PathBuf};

use tickscope_traces::{
    Access, Bytes, Checksum, Chip, Class, Code, Effect, Element, Environment, FarCause, FarEvent, Footprint,
    Frame, Location, Matrix, MemoryId, Metrics, MetricsWriter, Operation, Order, Output, Place, Queue,
    Register, RegisterSet, Segment, Site, SourceFile, Span, Step, Stream, Trace, Transfer,
};

const HEADER_BYTES: usize = 12;
/// More steps and far-memory events than one record holds.
const LONG_RUN: u64 = 17_000;

const CLASSES: [Class; 18] = [
    Class::Integer,
    Class::Multiply,
    Class::Divide,
    Class::Load,
    Class::Store,
    Class::Atomic,
    Class::Branch,
    Class::Jump,
    Class::Float,
    Class::FloatDivide,
    Class::System,
    Class::Accelerator,
    Class::Vector,
    Class::VectorDivide,
    Class::VectorReduce,
    Class::VectorLoad,
    Class::VectorStore,
    Class::Unrolled,
];

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// A file's header, followed by the records of each of its chunks.
fn unpacked(path: &Path) -> Vec<Vec<u8>> {
    let file = fs::read(path).unwrap();
    let (header, mut rest) = file.split_at(HEADER_BYTES);
    let mut parts = vec![header.to_vec()];
    loop {
        let stored_bytes = u32::from_le_bytes(rest[..4].try_into().unwrap()) as usize;
        if stored_bytes == 0 {
            return parts;
        }
        let (chunk, after) = rest[HEADER_BYTES..].split_at(stored_bytes);
        parts.push(zstd::decode_all(chunk).unwrap());
        rest = after;
    }
}

fn chip() -> Chip {
    let mut chip = Chip::default();
    chip.id = 2;
    chip.count = 5;
    chip.barriers = 300;
    chip
}

fn code() -> Code {
    let mut with_text = SourceFile::new("src/kernel.c".to_owned());
    with_text.text = Some("int main() {\n}\n".to_owned());
    let mut code = Code::default();
    code.functions = vec!["main".to_owned(), "größe".to_owned()];
    code.files = vec![with_text, SourceFile::new("npu.h".to_owned())];
    code.places = vec![
        Place::new(0x8000_0000, Some(1), vec![Frame::new(1, 700), Frame::new(0, 2)]),
        Place::new(0x8000_0004, None, Vec::new()),
    ];
    code
}

/// No two fields of one type are equal, so that a swap of two would show.
fn trace() -> Trace {
    let mut trace = Trace::default();
    let setup = &mut trace.setup;
    setup.program = "kernel.elf".to_owned();
    setup.environment = Environment::Linux;
    setup.accelerator = "gemmini".to_owned();
    setup.vlen = 512;
    setup.agnostic_ones = true;
    setup.layout.scratchpad_bytes = 256 << 10;
    setup.layout.accumulator_bytes = 64 << 10;
    setup.loaded = vec![0x1000..0x2000, 0x8000_0000..0x8001_0000];
    setup.pc = 0x8000_0000;
    setup.chip = chip();
    setup.array = 16;

    let mut first = Segment::default();
    first.registers = vec![(Register::x(5), vec![255; 8]), (Register::v(31), vec![7; 64])];
    first.memory = vec![Bytes::new(0x8000_0000, vec![0x13, 0, 251, 255])];
    first.unmapped = vec![0, 0x7000];
    first.instructions = 1000;
    // These bytes fill the first chunk.
    let mut second = Segment::default();
    second.pc = Some(0x8000_0100);
    second.registers = vec![(Register::protection(17), vec![1; 8])];
    second.memory = vec![Bytes::new(0x9000_0000, vec![9; Bytes::LIMIT])];
    second.instructions = 3;
    trace.segments = vec![first, second];

    trace.end.pc = 0x8000_0200;
    trace.end.registers = vec![(Register::f(1), vec![2; 8])];
    trace.end.memory = vec![Checksum::of(vec![16..20, 32..48], |_, bytes| bytes.fill(1))];
    trace.end.exit_status = Some(-3);
    trace.code = code();
    trace
}

fn sites() -> Vec<Site> {
    let mut sites = Vec::new();
    for (index, class) in (0..).zip(CLASSES) {
        sites.push(Site::new(0x8000_0000 + 4 * u64::from(index), 0x13 + (index << 20), class));
    }
    let site = &mut sites[0];
    site.target = Some(0x7fff_fff0);
    site.reads = RegisterSet::of(&[Register::x(1), Register::VL, Register::accelerator(3)]);
    site.writes = RegisterSet::of(&[Register::f(2), Register::v(8)]);
    site.bytes = 400;
    site.elements = 100;
    site.element_bits = 32;
    site.scattered = true;
    sites
}

fn operations() -> Vec<Operation> {
    let hbm = Footprint::new(MemoryId::HBM, Span::strided(0x8000_1000, 64, 8, 1024));
    let scratchpad = Footprint::new(MemoryId::SCRATCHPAD, Span::contiguous(256, 512));
    let accumulator = Footprint::new(MemoryId::ACCUMULATOR, Span::contiguous(0, 128));
    let peer = Footprint::new(MemoryId::FAR.on_chip(3), Span::contiguous(4096, 32));

    let mut tracked = Transfer::new(Queue::Station, accumulator, peer);
    tracked.order = Order::Tracked;
    let mut access = Access::default();
    access.reads = vec![hbm, peer];
    access.writes = vec![scratchpad];
    let mut operations = vec![
        Operation::Transfer(Transfer::new(Queue::Transfers(300), hbm, scratchpad)),
        Operation::Transfer(tracked),
        Operation::Wait(Queue::Matrix),
        Operation::Barrier,
        Operation::Access(access),
        Operation::Unroll,
    ];
    for element in [Element::I8, Element::Bf16, Element::F32, Element::F16] {
        let product = Matrix::new([4, 8, 300], element, vec![scratchpad, hbm], accumulator);
        operations.push(Operation::Matrix(product));
    }
    operations
}

fn far_event(cause: FarCause) -> FarEvent {
    let mut event = FarEvent::default();
    event.cause = cause;
    event.start = 1000;
    event.done = 70_000;
    event.latency = 1 << 33;
    event.accesses = 9;
    event.misses = 3;
    event.host_hits = 2;
    event.fetched_bytes = 4096;
    event.written_bytes = 64;
    event.promoted_pages = 1;
    event
}

fn metrics() -> Metrics {
    let mut metrics = Metrics::default();
    let window = &mut metrics.window;
    window.program = "kernel.elf".to_owned();
    window.machine = "[core]\nvlen = 512\n".to_owned();
    window.from_start = true;
    window.exit_status = Some(7);
    window.warmup = 500;
    window.chip = chip();

    let stream = &mut metrics.stream;
    stream.sites = sites();
    stream.operations = operations();
    stream.steps = vec![Step::new(17, Effect::None), Step::new(6, Effect::Taken)];
    for index in 0..stream.operations.len() as u32 {
        stream.steps.push(Step::new(11, Effect::Operation(index)));
    }
    for round in 0..LONG_RUN {
        let rising = Location::new(MemoryId::FAR, 8 * round);
        let falling = Location::new(MemoryId::HBM, 0x9000_0000 - 4 * round);
        stream.steps.push(Step::new(3, Effect::Memory(rising)));
        stream.steps.push(Step::new(4, Effect::Memory(falling)));
    }

    metrics.far_events = vec![far_event(FarCause::Load); LONG_RUN as usize];
    metrics.far_events.extend([FarCause::Store, FarCause::Transfer].map(far_event));
    metrics.code = code();
    metrics
}

#[test]
fn a_trace_keeps_its_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("written");
    trace().write(Output::create(&path).unwrap()).unwrap();
    assert!(unpacked(&path) == unpacked(&stored("every-record.trace")));
    assert!(Trace::open(&stored("every-record.trace")).unwrap() == trace());
}

#[test]
fn metrics_keep_their_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("written");
    metrics().save(&path).unwrap();
    assert!(unpacked(&path) == unpacked(&stored("every-record.metrics")));
    assert!(Metrics::open(&stored("every-record.metrics")).unwrap() == metrics());
}

#[test]
fn a_later_batch_numbers_its_operations_after_the_earlier_ones() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("written");
    let mut writer = MetricsWriter::new(Output::create(&path).unwrap(), &metrics().window).unwrap();
    let mut batch = Stream::default();
    batch.sites = sites();
    for operation in operations() {
        batch.operations.push(operation);
        batch.steps.push(Step::new(11, Effect::Operation(0)));
        writer.append(&batch).unwrap();
        batch.next_batch();
    }
    writer.finish(&Code::default()).unwrap();

    let stream = Metrics::open(&path).unwrap().stream;
    let done: Vec<_> = stream.steps.iter().map(|&step| stream.operation(step).unwrap().clone()).collect();
    assert_eq!(done, operations());
    assert_eq!(stream.sites, sites());
}
