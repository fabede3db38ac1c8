//! A seeded generator of single instructions on edge values, as a bare-metal program.

use std::fmt::Write;

use fastrand::Rng;
use tickscope_isa::{Accelerator, Class, Decoder, InstructionRow};

/// HBM is cut to this size, so that accesses can run off its end.
pub const MEMORY_BYTES: u64 = 64 << 20;
const POOL_BYTES: u64 = 16 << 10;
/// Room for the largest register group after any offset.
const POOL_MARGIN: u64 = 4096;

/// Shows each trap's cause, switches the units back on, and skips the instruction.
const PROLOGUE: &str = "
    .option norvc
    .option norelax
    la t0, handler; csrw mtvec, t0; j cases
.balign 4
handler: li t6, 0x6600; csrs mstatus, t6; csrr t6, mcause; csrr t6, mtval; csrrw t6, vstart, x0
    csrr t6, mepc; addi t6, t6, 4; csrw mepc, t6; mret
cases:";

const EPILOGUE: &str = "li t0, 1; sd t0, tohost, t1; 1: j 1b";

/// Every row that Spike has too. It would sleep in `wfi` for ever.
pub fn shared_rows() -> Vec<&'static InstructionRow> {
    let rows = Decoder::new(Accelerator::XNPU).rows().to_vec();
    rows.into_iter().filter(|row| row.class() != Class::Accelerator && row.name() != "wfi").collect()
}

fn float(random: &mut Rng, exponent_bits: u32, fraction_bits: u32) -> u64 {
    let top = (1 << exponent_bits) - 1;
    let bias = (1u64 << (exponent_bits - 1)) - 1;
    let exponent = match random.u8(..10) {
        0 => random.u64(0..3),
        1 => top - random.u64(0..3),
        2 => random.u64(0..=top),
        3 => (bias + [7, 8, 15, 16, 31, 32, 63, 64][random.usize(..8)] - random.u64(..2)).min(top),
        _ => bias - 3 + random.u64(..10),
    };
    let fraction =
        [0, !random.u64(..3), random.u64(..4), random.u64(..) << random.u32(..fraction_bits), random.u64(..)]
            [random.usize(..5)];
    (random.u64(..2) << (exponent_bits + fraction_bits))
        | (exponent << fraction_bits)
        | (fraction % (1 << fraction_bits))
}

fn integer(random: &mut Rng, bits: u32) -> u64 {
    let near = random.i64(-2..=2) as u64;
    let choices = [
        near,
        near.wrapping_add(1 << (bits - 1)),
        near.wrapping_add(1 << random.u32(..bits)),
        random.u64(..70),
        (random.i64(..) >> random.u32(..64)) as u64,
        random.u64(..),
    ];
    choices[random.usize(..choices.len())]
}

/// A value of `8 << size` bits: an `i`nteger, a `f`loat, a `t`ame float that raises no flag but inexact, or an inde`x`.
fn value(random: &mut Rng, kind: char, size: u32) -> u64 {
    let (exponent_bits, fraction_bits) =
        [(4, 3), if random.u8(..4) == 0 { (8, 7) } else { (5, 10) }, (8, 23), (11, 52)][size as usize];
    let value = match kind {
        'f' => float(random, exponent_bits, fraction_bits),
        't' => {
            (((1 << (exponent_bits - 1)) + random.u64(..3)) << fraction_bits)
                | (random.u64(..1 << fraction_bits) & !0 << random.u32(..=fraction_bits))
        }
        'x' => random.u64(..200),
        _ => integer(random, 8 << size),
    };
    value & (u64::MAX >> (64 - (8 << size)))
}

struct Generator {
    random: Rng,
    text: String,
    decoder: Decoder,
}

pub fn program(seed: u64, cases: usize) -> String {
    let mut generator = Generator {
        random: Rng::with_seed(seed),
        text: PROLOGUE.to_owned(),
        decoder: Decoder::new(Accelerator::XNPU),
    };
    // Spike's boot code leaves these set.
    generator.line("li a0, 0; li a1, 0");
    // At reset, Spike's float registers are not NaN-boxed as doubles, and so read as NaNs.
    for number in 0..32 {
        generator.line(format!("fmv.d.x f{number}, x0"));
    }
    let rows = shared_rows();
    let mut order = Vec::new();
    for case in 0..cases {
        if order.is_empty() {
            order.clone_from(&rows);
            generator.random.shuffle(&mut order);
        }
        generator.line(format!("case{case}:"));
        match generator.random.u8(..20) {
            0 => generator.compressed(),
            1 => generator.any_word(),
            _ => generator.of_row(order.pop().unwrap()),
        }
    }
    generator.line(EPILOGUE);
    generator.pools();
    generator.text
}

impl Generator {
    fn line(&mut self, line: impl AsRef<str>) {
        writeln!(self.text, "\n{}", line.as_ref()).unwrap();
    }

    fn chance(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn pools(&mut self) {
        self.line(".data\n.balign 8");
        for (kind, size) in "iftx".chars().flat_map(|kind| (0..4).map(move |size| (kind, size))) {
            let values: Vec<_> =
                (0..POOL_BYTES >> size).map(|_| value(&mut self.random, kind, size).to_string()).collect();
            self.line(format!(
                "pool_{kind}{size}: .{} {}",
                ["byte", "2byte", "4byte", "8byte"][size as usize],
                values.join(",")
            ));
        }
        // Strided accesses reach this far to either side.
        self.line(".fill 40960, 8, 0x0123456789abcdef\nplayground:\n.fill 40960, 8, 0x7edcba9876543210");
    }

    fn set_integer(&mut self, number: u32, value: u64) {
        self.line(format!("li x{}, {}", number % 32, value as i64));
    }

    fn set_float(&mut self, number: u32, size: u32) {
        let kind = if self.chance(4) { 't' } else { 'f' };
        let unboxed = if self.chance(30) { 0 } else { u64::MAX.unbounded_shl(8 << size) };
        let bits = value(&mut self.random, kind, size) | unboxed;
        self.line(format!("li t6, {}; fmv.d.x f{}, t6", bits as i64, number % 32));
    }

    /// Loads the eight registers around `number`.
    fn set_vectors(&mut self, number: u32, kind: char, size: u32) {
        let offset = self.random.u64(..(POOL_BYTES - POOL_MARGIN) / 8) * 8;
        self.line(format!("lla t6, pool_{kind}{size} + {offset}; vl8re64.v v{}, (t6)", number & 24));
    }

    /// Points a register at data, or now and then at the last bytes of memory.
    fn set_pointer(&mut self, number: u32) {
        let offset = self.random.u64(..64) << self.random.u32(..4);
        if self.chance(8) {
            self.set_integer(number, 0x8000_0000 + MEMORY_BYTES - offset)
        } else {
            self.line(format!("lla x{}, playground + {offset}", number % 32))
        }
    }

    fn set_modes(&mut self) {
        let rounding = if self.random.bool() { 0 } else { self.random.u8(..11) % 6 };
        let flags = [0, 1, self.random.u8(..32)][self.random.usize(..3)];
        let vcsr = self.random.u8(..8);
        self.line(format!("csrwi frm, {rounding}; csrwi fflags, {flags}; csrwi vcsr, {vcsr}"));
    }

    /// The instruction, sometimes with the units clean or off, and then the state that it may have changed.
    fn execute(&mut self, instruction: &str) {
        if self.chance(10) {
            let cleared = [0x4400, 0x4400, 0x6000, 0x0600][self.random.usize(..4)];
            self.line(format!(
                "li t6, {cleared}; csrc mstatus, t6; {instruction}; li t6, 0x6600; csrs mstatus, t6"
            ));
        } else {
            self.line(instruction);
        }
        self.line("csrr t6, fcsr");
    }

    fn of_row(&mut self, row: &InstructionRow) {
        let operands = self.random.u32(..);
        if row.class().is_vector() { self.vector(row) } else { self.scalar(row, operands) }
    }

    /// Any word that neither jumps nor touches memory nor belongs to an extension that only one side has.
    fn any_word(&mut self) {
        let opcode = [0x13, 0x1b, 0x33, 0x3b, 0x43, 0x53, 0x57, 0x57, 0x57, 0x77][self.random.usize(..10)];
        let word = (self.random.u32(..) & !0x7f) | opcode;
        self.set_vector_type();
        self.execute(&format!(".4byte {word}"));
    }

    fn compressed(&mut self) {
        let half = (self.random.u32(..1 << 14) << 2) | self.random.u32(..3);
        match self.decoder.decode(0, half).class() {
            Class::Jump | Class::Branch => return,
            Class::Load | Class::Store => {
                for base in [2, 8 + (half >> 7) % 8] {
                    self.set_pointer(base);
                }
            }
            _ => {}
        }
        self.execute(&format!(".2byte {half}, 1"));
    }

    fn scalar(&mut self, row: &InstructionRow, mut operands: u32) {
        const RS1: u32 = 31 << 15;
        // t6 belongs to the generator, and x0 cannot hold an address.
        let has_address = matches!(row.class(), Class::Load | Class::Store | Class::Atomic | Class::Jump);
        operands = (operands & !RS1) | (self.random.u32(u32::from(has_address)..31) << 15);
        if self.random.bool() {
            operands |= 7 << 12;
        }
        if row.name().starts_with("csr") {
            let csrs = [1, 2, 3, 9, 10, 15, 0x340, 0x341, 0x5c0, 0xc20, 0xc21, 0xc22, 0xf14];
            operands = (operands & 0xf_ffff) | (csrs[self.random.usize(..csrs.len())] << 20);
        }
        if row.name().starts_with("vset") && !self.chance(8) {
            operands &= !(0x7 << 28 | 1 << 25);
        }
        let word = row.encode(operands);
        let [rs1, rs2, rs3] = [15, 20, 27].map(|low| (word >> low) % 32);
        if matches!(row.class(), Class::Float | Class::FloatDivide) || row.name().starts_with("fs") {
            let format =
                if row.name().starts_with("fcvt") && word >> 27 == 8 { rs2 } else { (word >> 25) % 4 };
            for number in [rs1, rs2, rs3] {
                self.set_float(number, [2, 3, 1, 1][format.min(3) as usize]);
            }
        }
        self.set_modes();
        for number in [rs1, rs2] {
            let bits = if self.random.bool() { 32 } else { 64 };
            let value = if row.name() == "vsetvl" && !self.chance(8) {
                self.random.u64(..256)
            } else {
                integer(&mut self.random, bits)
            };
            self.set_integer(number, value);
        }
        match (row.class(), row.name()) {
            (Class::Branch, _) => self.line(format!(".4byte {}; nop", (word & 0x01ff_f07f) | 0x400)),
            (_, "jal") => self.line(format!(".4byte {}; nop", (word & 0xfff) | 0x80_0000)),
            (_, "jalr") => {
                self.line(format!("lla x{rs1}, 1f + 1 - ({}); .4byte {word}; nop; 1:", word as i32 >> 20))
            }
            (_, "mret") => {
                self.line("li t6, 0x1800; csrs mstatus, t6; lla t6, 1f; csrw mepc, t6; mret; nop; 1:")
            }
            (Class::Load | Class::Store | Class::Atomic, name) => {
                self.set_pointer(rs1);
                // Spike drops a reservation every few thousand instructions, so none is left to chance.
                if name.starts_with("sc.") || name.starts_with("lr.") {
                    return self.line(format!(".4byte {word}; lla t6, playground - 8; sc.d x0, x0, (t6)"));
                }
                self.execute(&format!(".4byte {word}"));
            }
            _ => self.execute(&format!(".4byte {word}")),
        }
    }

    /// Returns SEW, as the logarithm of its bytes.
    fn set_vector_type(&mut self) -> u32 {
        let size = self.random.u32(..4);
        let lmul = if self.chance(20) {
            self.random.i32(-4..4)
        } else if self.random.bool() {
            0
        } else {
            self.random.i32(size as i32 - 3..4)
        };
        let vtype = (self.random.u32(..4) << 6) | (size << 3) | (lmul as u32 % 8);
        let length = [0, 5000, 5000, self.random.u32(1..9), self.random.u32(..40), self.random.u32(..300)]
            [self.random.usize(..6)];
        self.line(format!("li t6, {length}; li t5, {vtype}; vsetvl x0, t6, t5"));
        size
    }

    fn vector(&mut self, row: &InstructionRow) {
        let is_memory = matches!(row.class(), Class::VectorLoad | Class::VectorStore);
        let mut groups = [8, 16, 24];
        self.random.shuffle(&mut groups);
        let [vd, vs1, vs2] = groups.map(|apart| {
            if self.chance(6) { self.random.u32(..32) & !0 << self.random.u32(..4) } else { apart }
        });
        let vs2 = if self.chance(12) { (vd + (1 << self.random.u32(..4)) / 2) % 32 } else { vs2 };
        let is_scalar = is_memory || row.encode(0) & 0x7000 > 0x2000;
        let rs1 = if is_scalar { self.random.u32(u32::from(is_memory)..32) } else { vs1 };
        let rs1 = if is_memory { rs1.min(30) } else { rs1 };
        let fields = if self.chance(3) { self.random.u32(..8) >> self.random.u32(..2) } else { 0 };
        let word = row.encode(
            (fields << 29) | (u32::from(!self.chance(3)) << 25) | (vs2 << 20) | (rs1 << 15) | (vd << 7),
        );

        let size = self.set_vector_type();
        let is_float = word & 0x307f == 0x1057 && !row.name().contains(".f.x");
        let kind = if row.name().starts_with("vrgather") {
            'x'
        } else if !is_float {
            'i'
        } else if self.chance(3) {
            't'
        } else {
            'f'
        };
        let is_wide = row.name().rsplit('.').next().unwrap().starts_with('w');
        self.set_vectors(0, 'i', 0);
        self.set_vectors(vd, kind, (size + u32::from(row.name().starts_with("vfw"))).min(3));
        self.set_vectors(vs1, kind, size);
        self.set_vectors(vs2, if kind == 'x' { 'i' } else { kind }, (size + u32::from(is_wide)).min(3));
        self.set_modes();
        if is_float {
            self.set_float(rs1, size.max(1));
        }
        let scalar = if row.name().starts_with("vslide") && self.random.bool() {
            self.random.u64(..20)
        } else {
            value(&mut self.random, if kind == 'x' { 'x' } else { 'i' }, 3)
        };
        self.set_integer(rs1, scalar);
        if self.chance(if is_memory { 5 } else { 40 }) || is_memory && row.name().contains("xei") {
            if row.name().contains("xei") {
                self.set_vectors(vs2, 'x', (word >> 12) % 4);
            }
            let start = if self.chance(2) { self.random.u8(..12) } else { 0 };
            self.line(format!("csrwi vstart, {start}"));
        }
        if is_memory {
            let stride = self.random.i64(-20..20) << self.random.u32(..2);
            self.set_integer(vs2, stride as u64);
            // A stride that is also the base, or t6, would reach Spike's devices.
            if (word >> 26) & 3 == 2 && (vs2 == rs1 || vs2 == 31) {
                return self.line("csrwi vstart, 0");
            }
            self.set_pointer(rs1);
        }
        self.execute(&format!(".4byte {word}"));
        self.line("csrrw t6, vstart, x0");
    }
}
