//! Recording and then replaying gives what a direct run does.

use std::fmt::Write;
use std::io;

use fastrand::Rng;
use tickscope_isa::{Config, HostOptions, Interpreter, Program, Register, Simulator, Stop};
use tickscope_recorder::{Request, record};
use tickscope_replayer::{Tracker, replay};
use tickscope_traces::{Output, Stream, Trace};

use crate::support::Scratch;

const BLOCKS: usize = 60;

/// s0 points to data, s1 to the scratchpad and s2 to far memory. s3 counts rounds, and s4 is `ra`.
fn random_statement(random: &mut Rng, bare: bool) -> String {
    let pick = |random: &mut Rng, words: &str| {
        random.choice(words.split(' ').collect::<Vec<_>>()).unwrap().to_owned()
    };
    let [x, y, z] = [(); 3].map(|()| pick(random, "a0 a1 a2 a3 a4 a5 t3 t4 x0"));
    let [f, g] = [(); 2].map(|()| format!("f{}", random.u8(..4)));
    let [base, other] = [(); 2].map(|()| pick(random, "s0 s1 s2"));
    let [offset, length] = [random.u32(..200), random.u32(..100)];
    match random.u8(..17) {
        0..3 => format!("{} {x}, {y}, {z}", pick(random, "add sub xor sll mulh div remuw sltu")),
        3..5 => format!("{} {x}, {offset}({base})", pick(random, "lb lhu lw ld")),
        5..7 => format!("{} {x}, {offset}({base})", pick(random, "sb sh sw sd")),
        7 => format!(
            "fld {f}, {offset}({base}); fcvt.d.l {g}, {x}; {} {f}, {f}, {g}; fsd {g}, {length}({other})",
            pick(random, "fadd.d fdiv.d fmin.s")
        ),
        8 => format!(
            "{} {x}, {}, {}",
            pick(random, "csrrwi csrrci"),
            pick(random, "fcsr frm fflags 0x810 0x811 0x812"),
            random.u8(..5)
        ),
        9 => format!(
            "addi t0, {base}, {offset}; li t1, {length}; {} t0, {other}, t1; dmawait {x}",
            pick(random, "dma dma2d")
        ),
        10 => format!(
            "csrwi 0x80{}, {}; addi t0, s1, {offset}; mxu {}, {}, t0, s1, s1; mxuwait",
            random.u8(..7),
            random.u8(..6),
            random.u8(..2),
            random.u8(..4)
        ),
        11 => format!("{} {x}", pick(random, "rdcycle rdinstret rdtime")),
        12 => format!("{} {x}, {y}, ({base})", pick(random, "amoadd.d amomax.w sc.d sc.d")),
        13 => format!("lr.d {x}, ({base})"),
        14 => format!("{} {x}, {y}, 1f; addi {z}, {z}, 1; 1:", pick(random, "beq blt bgeu")),
        15 if bare => pick(random, "ecall ebreak .word\t0xffffffff lw\ta0,0(x0)"),
        // clock_gettime and getrandom write memory that the program may have read before.
        15 => format!("li a0, 1; addi a1, {base}, {offset}; li a7, 113; ecall"),
        _ if bare => format!(
            "addi t0, s0, 256; li t1, 113; sd t1, 0(t0); sd {base}, 16(t0); sd t0, tohost, t1; 1: ld t0, fromhost; beqz t0, 1b; sd x0, fromhost, t1"
        ),
        _ => format!("addi a0, {base}, {offset}; li a1, {length}; li a2, 0; li a7, 278; ecall"),
    }
}

fn random_program(random: &mut Rng, bare: bool) -> String {
    let mut text =
        String::from("la s0, data; li s1, 0x40000f80; li s2, (1 << 40) + 0xfc0; li s3, 4; mv s4, ra\n");
    if bare {
        text += "la t0, handler; csrw mtvec, t0; j block0\n.balign 4\n.option push\n.option norvc\n";
        text += "handler: csrr t0, mepc; lbu t1, 0(t0); andi t1, t1, 3; sltiu t1, t1, 3; slli t1, t1, 1; sub t0, t0, t1\n";
        text += "addi t0, t0, 4; csrw mepc, t0; csrr a5, mcause; mret\n.option pop\n";
    }
    for block in 0..BLOCKS {
        writeln!(text, "block{block}: {}", random_statement(random, bare)).unwrap();
    }
    text += "addi s3, s3, -1; bnez s3, block0; mv ra, s4\n.data\n.balign 8\ndata:\n";
    for _ in 0..64 {
        writeln!(text, ".dword {}", random.u64(..)).unwrap();
    }
    text
}

fn start(program: &Program, config: &Config) -> Simulator {
    let mut options = HostOptions::default();
    options.stdout = Box::new(io::sink());
    Simulator::new(program, config, options).unwrap()
}

/// The window under the tracker, with no recording in between.
fn direct_run(program: &Program, config: &Config, request: &Request) -> (Stream, Simulator) {
    let mut simulator = start(program, config);
    let mut plain = Interpreter::new(());
    if let Some(place) = &request.breakpoint {
        let pcs = program.symbols().resolve(place).unwrap();
        let mut hits = 0;
        loop {
            hits += u64::from(pcs.contains(&simulator.hart().pc()));
            if hits > request.skip {
                break;
            }
            assert_eq!(simulator.step(&mut plain), Stop::Limit);
        }
    }
    let mut tracker = Interpreter::new(Tracker::new(config.layout));
    let stop = simulator.run(&mut tracker, request.count.unwrap_or(u64::MAX));
    assert!(matches!(stop, Stop::Limit | Stop::Exited(0)), "{stop:?}");
    (std::mem::take(tracker.observer_mut().stream()), simulator)
}

/// Records `test.elf` both ways, and holds each trace's replay against a direct run.
pub fn assert_replays(scratch: &Scratch, config: &Config, mut request: Request) -> [Trace; 2] {
    let program = Program::open(&scratch.path("test.elf")).unwrap();
    let (expected, simulator) = direct_run(&program, config, &request);
    [false, true].map(|step| {
        request.step = step;
        let recorded = record(&program, start(&program, config), &request, |_| {})
            .unwrap_or_else(|error| panic!("{error}: {request:?}"));
        recorded.write(Output::create(&scratch.path("test.trace")).unwrap()).unwrap();
        let trace = Trace::open(&scratch.path("test.trace")).unwrap();
        assert!(trace == recorded);
        let stream =
            replay(&trace, &Config::default(), |_| {}).unwrap_or_else(|error| panic!("{error}: {request:?}"));
        assert!(stream == expected, "{request:?}");
        assert_eq!(trace.end.pc, simulator.hart().pc());
        for (register, value) in &trace.end.registers {
            assert_eq!(*value, simulator.hart().read_register(*register), "{register:?} {request:?}");
        }
        trace
    })
}

#[test]
fn record_then_replay_equals_a_direct_run_on_random_programs_and_windows() {
    for seed in 0..24 {
        let mut random = Rng::with_seed(seed);
        let scratch = Scratch::new();
        let bare = seed % 2 == 0;
        let text = random_program(&mut random, bare);
        if bare {
            scratch.bare(&text)
        } else {
            scratch.linux(&text)
        }
        assert_replays(&scratch, &Config::default(), Request::default());
        for _ in 0..8 {
            let mut request = Request::default();
            request.breakpoint = Some(format!("block{}", random.usize(..BLOCKS)));
            request.skip = random.u64(..4);
            request.count = Some(random.u64(..400));
            assert_replays(&scratch, &Config::default(), request);
        }
    }
}

#[test]
fn only_state_that_is_read_before_it_is_written_is_kept() {
    let scratch = Scratch::new();
    scratch.linux(".option norvc\nli a1, 0x40000000; li a2, 5; li a3, 6\nwindow: li a3, 1; sw a2, 2(a1); ld a4, 0(a1); add a4, a4, a3");
    let mut request = Request::default();
    request.breakpoint = Some("window".to_owned());
    request.count = Some(4);
    let [own, stepped] = assert_replays(&scratch, &Config::default(), request);
    assert_eq!(own, stepped);
    let [segment] = own.segments.as_slice() else { panic!("{own:?}") };
    assert!(segment.registers.iter().map(|(register, _)| *register).eq([Register::x(11), Register::x(12)]));
    let runs: Vec<_> = segment.memory.iter().map(|bytes| (bytes.address, bytes.data.len())).collect();
    assert_eq!(runs, [(own.setup.pc, 16), (0x4000_0000, 2), (0x4000_0006, 2)]);
}

#[test]
fn a_glibc_program_replays_its_input_without_its_files() {
    let scratch = Scratch::new();
    scratch.c("#include <stdio.h>\nint main(int count, char **words) { int bytes = 0;\n if (count < 2 || fscanf(fopen(words[1], \"r\"), \"%d\", &bytes) != 1) return 1;\n npu_dma(NPU_SCRATCHPAD, NPU_HBM, bytes, 0); npu_dma_wait(0); printf(\"%d\\n\", bytes); }");
    scratch.write("size", "5120");
    let direct = scratch.analyze("test.elf -- size");
    scratch.tickscope("record test.elf -o own.trace -- size").succeeds();
    scratch.tickscope("record test.elf --step -o stepped.trace -- size").succeeds();
    for name in ["size", "test.elf", "test.c"] {
        std::fs::remove_file(scratch.path(name)).unwrap();
    }
    scratch.tickscope("replay stepped.trace -o test.metrics").succeeds();
    for input in ["own.trace", "stepped.trace", "test.metrics"] {
        assert_eq!(scratch.analyze(input), direct, "{input}");
        let slower =
            scratch.analyze(&format!("{input} --set dma.base_latency=900 --set dma.bytes_per_cycle=64"));
        assert_eq!(slower["cycles"].as_u64().unwrap() - direct["cycles"].as_u64().unwrap(), 400 + 80 - 10);
    }
}

#[test]
fn a_replay_that_ends_elsewhere_fails_and_writes_nothing() {
    let scratch = Scratch::new();
    scratch.linux("li a1, 0x40000000; ld a2, 0(a1); ld a3, 8(a1); sd a3, 64(a1); li a3, 0");
    scratch.tickscope("record test.elf -o good.trace").succeeds();
    for (byte, message) in
        [(0, "a2 is 0x0000000000000001, not 0x0000000000000000"), (8, "memory differs between 0x40000040")]
    {
        let mut trace = Trace::open(&scratch.path("good.trace")).unwrap();
        trace.segments[0].memory.last_mut().unwrap().data[byte] = 1;
        trace.write(Output::create(&scratch.path("bad.trace")).unwrap()).unwrap();
        scratch.tickscope("replay bad.trace -o bad.metrics").fails_with(&[
            "bad.trace",
            "final state",
            message,
        ]);
        assert_eq!(scratch.names(), ["bad.trace", "good.trace", "test.S", "test.elf"]);
    }
}
