//! Any 32-bit word, in any vector type and on any register values, executes or traps.

use fastrand::Rng;
use tickscope_isa::{
    Accelerator, CommitLog, Config, Decoder, Disassembler, Environment, Hart, Interpreter, Register, Stop,
};

const CODE: u64 = 0x8000_0000;
const FLOAT_AND_VECTOR_UNITS_ON: u64 = 0x6600;
const MACHINE_MODE: u64 = 3;
/// Keeps only multiples of 8 in rd, rs1 and rs2, so that register groups are aligned.
const ALIGNED_REGISTERS: u32 = !0x0073_8380;

/// Gives the registers random values, among them addresses at both ends of the scratchpad.
fn scramble(hart: &mut Hart, random: &mut Rng) {
    let mut set = |register, value: u64| hart.write_register(register, &value.to_le_bytes());
    for number in 0..32 {
        let small = random.u64(..) >> random.u32(50..64);
        let values = [small, !small, random.u64(..), 0x4000_0000 + small, 0x4001_0000 - small];
        set(Register::x(number), values[random.usize(..values.len())]);
        set(Register::f(number), random.u64(..) | u64::MAX.unbounded_shl(16 << random.u32(..3)));
        set(
            Register::accelerator(number),
            if random.u8(..20) == 0 { random.u64(..) } else { random.u64(..9) },
        );
    }
    set(Register::MSTATUS, FLOAT_AND_VECTOR_UNITS_ON);
    set(Register::PRIVILEGE, MACHINE_MODE);
    set(Register::MTVEC, 0);
    set(Register::FRM, random.u64(..6));
    set(Register::VTYPE, random.u64(..256) & if random.bool() { 0xdf } else { 0xdb });
    set(Register::VL, random.u64(..) >> random.u32(51..64));
    set(Register::VSTART, if random.u8(..4) == 0 { random.u64(..) >> random.u32(50..64) } else { 0 });
    let register = Register::v(random.u8(..32));
    hart.write_register(register, &(0..512).map(|_| random.u8(..)).collect::<Vec<_>>());
}

#[test]
fn the_host_never_panics() {
    let decoder = Decoder::new(Accelerator::XNPU);
    let disassembler = Disassembler::new(Accelerator::XNPU);
    let mut random = Rng::with_seed(1);
    let times = std::env::var("TICKSCOPE_MUTATIONS").map_or(1, |times| times.parse::<u64>().unwrap());
    let mut retired = 0;
    for round in 0..12 {
        let mut config = Config::default();
        config.vlen = 128 << (round % 6);
        config.agnostic_ones = round >= 6;
        config.layout.scratchpad_bytes = 1 << 16;
        let mut hart = Hart::new(&config, Environment::BareMetal);
        let mut plain = Interpreter::new(());
        let mut logged = Interpreter::new(CommitLog::new(std::io::sink()));
        for _ in 0..15_000 * times {
            scramble(&mut hart, &mut random);
            let row = decoder.rows()[random.usize(..decoder.rows().len())];
            let words =
                [random.u32(..), row.encode(random.u32(..)), row.encode(random.u32(..) & ALIGNED_REGISTERS)];
            let word = words[random.usize(..words.len())];
            hart.memory_mut().write(CODE, &word.to_le_bytes()).unwrap();
            hart.set_pc(CODE);
            assert!(!disassembler.text(word).is_empty());
            decoder.decode(CODE, word).vector_work(&hart);
            let stop = if random.u8(..4) == 0 { logged.step(&mut hart) } else { plain.step(&mut hart) };
            match stop {
                Stop::Limit => retired += 1,
                Stop::Fault(fault) => assert_eq!(fault.pc, CODE),
                other => panic!("{word:#x}: {other:?}"),
            }
        }
    }
    assert!(retired > 40_000, "{retired}");
}
