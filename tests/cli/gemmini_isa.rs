//! What Gemmini's instructions do, and that their state is recorded.

use fastrand::Rng;
use tickscope_isa::{
    Accelerator, Config, Disassembler, Environment, Flow, Hart, Interpreter, Observer, Register, Simd, Span,
    Stop,
};
use tickscope_recorder::Request;
use tickscope_traces::{Layout, MemoryId, Operation, Order, Queue};

use crate::recording::assert_replays;
use crate::support::{Outcome, Scratch, TICKSCOPE, Toolchain, assert_contains, program};
use crate::time_travel::travel;

const CODE: u64 = Layout::HBM_BASE;
const DATA: u64 = CODE + 0x1000;
const DATA_BYTES: u64 = 1 << 16;

fn config(array: u32) -> Config {
    let mut config = Config::default();
    config.accelerator = Accelerator::GEMMINI;
    config.array = array;
    config.layout.scratchpad_bytes = 256 << 10;
    config.layout.accumulator_bytes = 64 << 10;
    config
}

#[test]
fn every_instruction_agrees_with_plain_c_on_each_geometry_and_host() {
    let scratch = Scratch::new();
    for (side, rounds, toolchain) in [
        (16, 8, Toolchain::GccBare),
        (4, 8, Toolchain::GccLinux),
        (8, 4, Toolchain::ClangBare),
        (32, 2, Toolchain::ClangLinux),
        (64, 1, Toolchain::GccBare),
    ] {
        scratch.compile(toolchain, program("gemmini.c"), &format!("-DGEMMINI_DIM={side} -DROUNDS={rounds}"));
        let run = format!(
            "run test.elf --machine gemmini --set mxu.rows={side} --set mxu.cols={side} --set accumulator.size=512KiB"
        );
        for simd in Simd::available() {
            Outcome::of(scratch.command(TICKSCOPE, &run).env("TICKSCOPE_SIMD", simd.name())).succeeds();
        }
    }
}

/// Builds a program whose line 5 is `statement`, with a trap handler that would exit with 99.
fn with_handler(scratch: &Scratch, statement: &str) {
    let text = format!(
        r#"#include "gemmini.h"
        int8_t data[4096]; extern volatile uint64_t tohost;
        __attribute__((aligned(4))) static void handler(void) {{ for (;;) tohost = 2 * 99 + 1; }}
        int main(void) {{ __asm__ volatile("csrw mtvec, %0" ::"r"(handler));
        {statement};
        return 0; }}"#
    );
    scratch.write("test.c", text);
    scratch.compile(Toolchain::GccBare, "test.c", "");
}

#[test]
fn bad_input_stops_with_the_instruction_and_its_line_despite_a_trap_handler() {
    let scratch = Scratch::new();
    for (statement, message) in [
        (
            "gemmini_mvin(data, gemmini_square(16380))",
            "mvin: the tile takes rows 16380 to 16395 of the scratchpad, which has 16384 rows",
        ),
        (
            "gemmini_mvout(data, gemmini_tile(GEMMINI_ACCUMULATOR | 1024, 1, 1))",
            "mvout: the tile takes rows 1024",
        ),
        (
            "gemmini_mvin2(data, gemmini_tile(0, 17, 3))",
            "mvin2: the tile, 17x3, is larger than the 16x16 array",
        ),
        ("gemmini_preload(gemmini_square(0), gemmini_tile(0, 1, 17))", "preload: C, 1x17, is larger"),
        ("gemmini_compute_preloaded(gemmini_square(1 << 20), 0)", "compute.preloaded: A takes rows 1048576"),
        (
            "gemmini_config_ex(GEMMINI_TRANSPOSE_B, 0, 0); gemmini_compute_preloaded(0, 0)",
            "transpose B alone",
        ),
        ("gemmini_mvin3((void *)8, gemmini_square(0))", "mvin3: cannot read address 0x8 of main memory"),
        ("gemmini_mvout((void *)0x40000000, gemmini_square(0))", "mvout: cannot write address 0x40000000"),
        ("GEMMINI_COMMAND(99, 0, 0)", "Gemmini has no function code 99"),
        ("gemmini_loop_ws(1000000, 1000000, 1, data, 0, data, 0, 0, 0, data, 0, 0)", "loop_ws: C takes"),
        ("gemmini_loop_ws(16, 16, 8192, data, 0, data, 0, 0, 0, data, 0, 0)", "loop_ws: A and B take 8192"),
        ("GEMMINI_COMMAND(15, 0, 0)", "loop_conv_ws: batches is 0"),
    ] {
        with_handler(&scratch, statement);
        scratch.tickscope("run test.elf --machine gemmini").fails_with(&[message, "main (test.c:5)"]);
    }
    scratch.tickscope("run test.elf").fails_with(&["try --machine gemmini", "main (test.c:5)"]);
}

#[test]
fn a_window_that_starts_mid_run_replays_to_the_recorded_state() {
    let scratch = Scratch::new();
    let mut random = Rng::with_seed(1);
    scratch.compile(Toolchain::GccBare, program("gemmini.c"), "-DGEMMINI_DIM=4 -DROUNDS=2");
    // These windows start with the configuration, the array and both memories in use.
    let source = std::fs::read_to_string(program("gemmini.c")).unwrap();
    for start in [
        "gemmini_mvin3(b,",
        "gemmini_compute_preloaded(",
        "gemmini_compute_accumulated(",
        "gemmini_loop_ws(m, n, k - first",
        "GEMMINI_COMMAND(8,",
        "GEMMINI_COMMAND(15,",
        "CHECK(counter(0)",
    ] {
        let line = 1 + source.lines().position(|line| line.contains(start)).unwrap();
        let mut request = Request::default();
        request.breakpoint = Some(format!("gemmini.c:{line}"));
        request.skip = random.u64(..2);
        request.count = Some(300);
        for trace in assert_replays(&scratch, &config(4), request) {
            let mut fetched = trace.segments.iter().flat_map(|segment| &segment.memory);
            assert!(fetched.any(|bytes| bytes.address == Layout::STATE_BASE), "{start}");
            let mut setup = trace.setup;
            assert_eq!((setup.array, setup.layout.accumulator_bytes), (4, 64 << 10));
            setup.array = 5;
            assert!(Config::default().for_trace(&setup).is_none());
        }
    }
}

#[test]
fn time_travel_undoes_the_accumulator_and_the_configuration() {
    let scratch = Scratch::new();
    let text = r#"#include "gemmini.h"
        int32_t sums[] = {20};
        GEMMINI_OPERATOR void add(void) { gemmini_mvin(sums, gemmini_tile(GEMMINI_ACCUMULATOR | GEMMINI_ACCUMULATE, 1, 1)); }
        int main(void) { add(); add(); gemmini_config_ld(0, 0, 0.5f, 1); add(); gemmini_fence(); return 0; }"#;
    scratch.write("test.c", text);
    scratch.compile(Toolchain::GccBare, "test.c", "");
    let sum = "print *(int *)0x70000000";
    let on = "continue";
    let back = "reverse-continue";
    let commands = ["break *add", on, sum, on, sum, back, sum, on, sum];
    let printed = travel(&scratch, "--machine gemmini --break add --skip 1", "test.elf", &commands);
    assert_contains(&printed, &["$1 = 40", "$2 = 50", "$3 = 40", "$4 = 50"]);
}

/// Keeps the operations, and halts at the hook with the number `halts_at`.
#[derive(Default)]
struct Witness {
    operations: Vec<Operation>,
    hooks: u64,
    halts_at: u64,
}

impl Observer for Witness {
    fn write(&mut self, _: &mut Hart, _: Span) -> Flow {
        self.hooks += 1;
        if self.hooks == self.halts_at { Flow::Halt } else { Flow::Continue }
    }

    fn operation(&mut self, operation: &Operation) {
        self.operations.push(operation.clone());
    }
}

/// `function a0, a1`.
fn encode(function: u32) -> u32 {
    (function << 25) | (11 << 20) | (10 << 15) | if function == 126 { 0x707b } else { 0x307b }
}

fn issue(hart: &mut Hart, interpreter: &mut Interpreter<Witness>, function: u32, words: [u64; 2]) -> Stop {
    hart.memory_mut().write(CODE, &encode(function).to_le_bytes()).unwrap();
    hart.set_pc(CODE);
    for (number, word) in (10..).zip(words) {
        hart.write_register(Register::x(number), &word.to_le_bytes());
    }
    interpreter.step(hart)
}

fn contents(hart: &mut Hart) -> [Vec<u8>; 4] {
    let layout = hart.config().layout;
    [
        (Layout::SCRATCHPAD_BASE, layout.scratchpad_bytes),
        (Layout::ACCUMULATOR_BASE, layout.accumulator_bytes),
        (Layout::STATE_BASE, Layout::STATE_BYTES),
        (DATA, DATA_BYTES),
    ]
    .map(|(address, bytes)| {
        let mut buffer = vec![0; bytes as usize];
        hart.memory_mut().read(address, &mut buffer).unwrap();
        buffer
    })
}

#[test]
fn a_loop_announces_its_operations_in_order_and_a_halt_leaves_it_unexecuted() {
    let mut hart = Hart::new(&config(16), Environment::BareMetal);
    let mut interpreter = Interpreter::new(Witness::default());
    hart.memory_mut().write(DATA, &[1; 4096]).unwrap();
    let unscaled = u64::from(1f32.to_bits()) << 32;
    let load = |unit: u64| [unscaled | (16 << 16) | (unit << 3) | 1, 32];
    // A is 20x16 and B is 16x11.
    for (function, words) in [
        (0, [(1 << 16) | 4, 1 << 48]),
        (0, load(0)),
        (0, load(1)),
        (0, [2, unscaled | 32]),
        (9, [(5 << 16) | 12, (1 << 32) | (1 << 16) | 2]),
        (10, [DATA, DATA]),
        (11, [0, DATA + 4096]),
        (12, [32, 32]),
        (13, [0, 32]),
    ] {
        assert_eq!(issue(&mut hart, &mut interpreter, function, words), Stop::Limit);
    }
    let before = contents(&mut hart);
    for halts_at in 1..=7 {
        *interpreter.observer_mut() = Witness { halts_at, ..Witness::default() };
        assert_eq!(issue(&mut hart, &mut interpreter, 8, [0, 0]), Stop::Observer);
        assert!(contents(&mut hart) == before);
    }
    *interpreter.observer_mut() = Witness::default();
    assert_eq!(issue(&mut hart, &mut interpreter, 8, [0, 0]), Stop::Limit);
    assert_eq!(contents(&mut hart)[3][4096 + 19 * 32 + 10..][..2], [16, 0]);
    let (heading, operations) = interpreter.observer().operations.split_first().unwrap();
    assert_eq!(*heading, Operation::Unroll);
    assert!(operations.iter().all(|operation| operation.queued() == Some((Queue::Station, Order::Tracked))));
    let describe = |operation: &Operation| match operation {
        Operation::Transfer(moved) if moved.source.memory == MemoryId::HBM => format!("in {}", moved.bytes),
        Operation::Transfer(moved) => format!("out {}", moved.bytes),
        Operation::Matrix(matrix) => format!("{:?} of {}", matrix.shape, matrix.operands.len()),
        other => panic!("{other:?}"),
    };
    assert_eq!(
        operations.iter().map(describe).collect::<Vec<_>>().join("; "),
        "in 176; in 256; [0, 11, 16] of 1; [16, 11, 16] of 1; out 176; in 64; [0, 11, 16] of 0; [4, 11, 16] of 1; out 44"
    );
    assert_eq!(Disassembler::new(Accelerator::GEMMINI).text(encode(8)), "loop_ws a0, a1");
}

/// Mostly plausible in each part, since uniform bits would hardly ever pass the first check.
fn random_word(random: &mut Rng) -> u64 {
    let small = |random: &mut Rng, most| (0..4).fold(0, |word, _| (word << 16) | random.u64(1..most));
    match random.u8(..10) {
        0 => random.u64(..),
        1 => random.u64(..) & random.u64(..) & random.u64(..),
        2 => random.choice([0, u64::MAX, 0xffff_ffff]).unwrap(),
        3 => random.u64(..128),
        4 | 5 => DATA + random.u64(..4096),
        6 => small(random, 4),
        _ => (small(random, 6) & !0xffff_ffff) | (random.u64(..64) << 26) | random.u64(..300),
    }
}

/// Words under which the macro-instructions often run.
fn plausible_words(random: &mut Rng, function: u32) -> [u64; 2] {
    let mut small = || (0..4).fold(0, |word, _| (word << 16) | random.u64(1..4));
    match function {
        9 | 16..=19 => [small(), small()],
        10 | 11 | 20 | 21 => [DATA + random.u64(..4096), DATA + random.u64(..4096)],
        12 | 13 => [random.u64(..64), random.u64(..64)],
        8 => [random.u64(..1 << 20), random.u64(..8)],
        15 => [random.u64(..0x300), random.u64(..32)],
        _ => [random_word(random), random_word(random)],
    }
}

#[test]
fn random_operands_are_executed_or_refused_with_nothing_changed() {
    let mut random = Rng::with_seed(1);
    let mut executed = [0; 22];
    for side in [4, 16, 64] {
        let mut config = config(side);
        config.layout.scratchpad_bytes = 64 << 10;
        config.layout.hbm_bytes = 1 << 20;
        let mut hart = Hart::new(&config, Environment::BareMetal);
        let mut interpreter = Interpreter::new(Witness::default());
        hart.memory_mut().write(DATA, &(0..DATA_BYTES).map(|_| random.u8(..)).collect::<Vec<_>>()).unwrap();
        for round in 0..40_000 {
            if round % 10_000 == 9000 {
                // A debugger or a damaged trace can put anything there.
                let noise: Vec<_> = (0..1024).map(|_| random.u8(..)).collect();
                hart.memory_mut().write(Layout::STATE_BASE, &noise).unwrap();
            }
            let function = if random.u8(..20) == 0 { 126 } else { random.u32(..24) };
            let words = match random.u8(..8) {
                0 => [random_word(&mut random), random_word(&mut random)],
                _ => plausible_words(&mut random, function),
            };
            let before = (round % 16 == 0).then(|| contents(&mut hart));
            interpreter.observer_mut().operations.clear();
            match issue(&mut hart, &mut interpreter, function, words) {
                Stop::Limit => {
                    if let Some(count) = executed.get_mut(function as usize) {
                        *count += 1;
                    }
                }
                Stop::Fault(fault) => {
                    assert!(before.is_none_or(|before| before == contents(&mut hart)), "{fault}")
                }
                stop => panic!("{stop:?}"),
            }
        }
    }
    assert!(executed.iter().all(|&count| count > 50), "{executed:?}");
}
