//! The worked examples of the station and of blame.

use std::ops::Range;

use tickscope_traces::{
    Class, Effect, Element, Footprint, Location, Matrix, MemoryId, Operation, Order, Queue, Site, Step,
    Stream, Transfer,
};

use crate::machine::Machine;
use crate::timing::{MatrixTiming, Stall, Timer, TransferTiming, WaitTiming, Watcher};

#[derive(Default)]
struct Log {
    /// For each transfer and product, the cycles for which it holds its unit, and when it is done.
    operations: Vec<(Range<u64>, u64)>,
    /// The stalls, in the cycles of the station, which are one before those that are reported.
    stalls: Vec<(Range<u64>, Stall)>,
    waits: Vec<WaitTiming>,
    end: u64,
}

impl Watcher for Log {
    fn stalled(&mut self, _: usize, stall: Stall, cycles: Range<u64>) {
        self.stalls.push((cycles.start - 1..cycles.end - 1, stall));
    }

    fn transfer(&mut self, _: usize, _: &Transfer, timing: TransferTiming) {
        self.operations.push((timing.start..timing.done, timing.done));
    }

    fn matrix(&mut self, _: usize, _: &Matrix, timing: MatrixTiming) {
        self.operations.push((timing.start..timing.release, timing.done));
    }

    fn waited(&mut self, _: usize, timing: WaitTiming) {
        self.waits.push(timing);
    }
}

/// Sixteen rows of sixteen bytes.
fn tile(memory: MemoryId, offset: u64) -> Footprint {
    let mut tile = Footprint::at(Location::new(memory, offset), 16);
    tile.span.rows = 16;
    tile.span.stride = 16;
    tile
}

fn transfer(source: Footprint, destination: Footprint) -> Operation {
    let mut transfer = Transfer::new(Queue::Station, source, destination);
    transfer.order = Order::Tracked;
    Operation::Transfer(transfer)
}

fn run_example(load_entries: u64) -> Log {
    let a = tile(MemoryId::SCRATCHPAD, 0);
    let b = tile(MemoryId::SCRATCHPAD, 256);
    let c = tile(MemoryId::ACCUMULATOR, 0);
    let mut product = Matrix::new([16; 3], Element::I8, vec![a], c);
    product.queue = Queue::Station;

    let mut stream = Stream::default();
    stream.sites.push(Site::new(0, 0, Class::Integer));
    stream.operations = vec![
        transfer(tile(MemoryId::HBM, 0), a),
        transfer(tile(MemoryId::HBM, 256), b),
        Operation::Matrix(product),
        transfer(c, tile(MemoryId::HBM, 512)),
        Operation::Wait(Queue::Station),
    ];
    let steps = (0..5).map(|index| Step::new(0, Effect::Operation(index)));

    let mut machine = Machine::for_accelerator("gemmini").unwrap();
    machine.station.loads = load_entries;
    let mut timer = Timer::new(&machine);
    let mut log = Log::default();
    timer.run(&stream, steps, &mut log);
    log.end = timer.now();
    log
}

#[test]
fn a_product_waits_for_its_own_operand_alone() {
    let log = run_example(8);
    assert_eq!(log.operations, [(40..80, 80), (80..120, 120), (80..96, 128), (168..208, 208)]);
    assert_eq!(log.end, 209);
}

#[test]
fn a_full_queue_holds_the_core() {
    assert_eq!(run_example(1).stalls[..2], [(1..40, Stall::DmaBase), (40..80, Stall::DmaTransfer)]);
}

#[test]
fn each_cycle_of_a_fence_is_blamed_once() {
    let log = run_example(8);
    let expected = [
        (4..40, Stall::DmaBase),
        (40..80, Stall::DmaTransfer),
        (80..96, Stall::Mxu),
        (96..120, Stall::DmaTransfer),
        (120..128, Stall::Mxu),
        (128..168, Stall::DmaBase),
        (168..208, Stall::DmaTransfer),
    ];
    assert_eq!(log.stalls, expected);
    let shares: Vec<_> = log.waits.iter().map(|wait| (wait.base_stall, wait.transfer_stall)).collect();
    assert_eq!(shares, [(36, 40), (0, 24), (40, 40)]);
}
