//! Gemmini: a systolic array with a scratchpad and an accumulator, on opcode custom-3.
//!
//! An instruction is planned as checked steps, then announced, then performed. So one that is refused
//! or halted changes nothing, however many steps it has. All state lies in memory that a debugger sees.

mod activation;
mod array;
mod counters;
mod fields;
mod load;
mod loop_conv;
mod loop_matmul;
mod plan;
mod state;
mod store;
mod tile;

use tickscope_traces::{Operation, Queue, Register, RegisterSet};

use self::fields::Words;
use self::load::LoadUnit;
use self::plan::{PlanResult, StepPlan, execute};
use self::tile::Geometry;
use crate::accelerator::Extension;
use crate::exec::{Abort, Exec, ExecResult};
use crate::table::operand::Operand::{Ignored, Reads, Writes, Xd, Xs1, Xs2};
use crate::table::operand::{FENCE, Format};
use crate::table::{OPCODE_BITS, instructions};
use crate::{Config, Csr, Hart, InstructionRow};

/// custom-3.
const OPCODE: u32 = 0x7b;
/// An instruction's function code is its funct7 field, from this bit on.
const FUNCTION_SHIFT: u32 = 25;

/// Stands for the configuration in dependencies. Its value is the array's side, and never changes.
const CONFIGURATION: Register = Register::accelerator(0);
const CSRS: &[Csr] = &[Csr::plain(0xcc0, "gemminidim", CONFIGURATION)];

const RD: u32 = 0x1f << 7;
const RS2: u32 = 0x1f << 20;
/// The bits with which RoCC says that rs1 and rs2 are used.
const XS1_XS2: u32 = 0b11 << 12;
const UNUSED: u32 = RD | XS1_XS2;
const SETTING: Format = &[Xs1, Xs2, Ignored(UNUSED), Writes(RegisterSet::of(&[CONFIGURATION]))];
const COMMAND: Format = &[Xs1, Xs2, Ignored(UNUSED), Reads(RegisterSet::of(&[CONFIGURATION]))];
const FLUSH: Format = &[Xs1, Ignored(RS2 | UNUSED)];
const COUNTER: Format = &[Xd, Xs1, Ignored(RS2 | XS1_XS2)];

instructions! {
    "config"               0x0000_007b SETTING Integer     |c| command(c, |plan, words| plan.state.configure(words))?;
    "mvin2"                0x0200_007b COMMAND Accelerator |c| command(c, |plan, words| plan.mvin(LoadUnit::Second, words.rs1, words.rs2.into()))?;
    "mvin"                 0x0400_007b COMMAND Accelerator |c| command(c, |plan, words| plan.mvin(LoadUnit::First, words.rs1, words.rs2.into()))?;
    "mvout"                0x0600_007b COMMAND Accelerator |c| command(c, |plan, words| plan.mvout(words.rs1, words.rs2.into()))?;
    "compute.preloaded"    0x0800_007b COMMAND Accelerator |c| command(c, |plan, words| plan.compute(words.rs1.into(), words.rs2.into(), true))?;
    "compute.accumulated"  0x0a00_007b COMMAND Accelerator |c| command(c, |plan, words| plan.compute(words.rs1.into(), words.rs2.into(), false))?;
    "preload"              0x0c00_007b COMMAND Accelerator |c| command(c, |plan, words| plan.preload(words.rs1.into(), words.rs2.into()))?;
    // There is no TLB to flush.
    "flush"                0x0e00_007b FLUSH   Integer     |_c| {};
    "loop_ws"              0x1000_007b COMMAND Accelerator |c| unroll(c, loop_matmul::unroll)?;
    "loop_ws.bounds"       0x1200_007b SETTING Integer     |c| set(c, |state| &mut state.matmul.words[0])?;
    "loop_ws.addrs_ab"     0x1400_007b SETTING Integer     |c| set(c, |state| &mut state.matmul.words[1])?;
    "loop_ws.addrs_dc"     0x1600_007b SETTING Integer     |c| set(c, |state| &mut state.matmul.words[2])?;
    "loop_ws.strides_ab"   0x1800_007b SETTING Integer     |c| set(c, |state| &mut state.matmul.words[3])?;
    "loop_ws.strides_dc"   0x1a00_007b SETTING Integer     |c| set(c, |state| &mut state.matmul.words[4])?;
    "mvin3"                0x1c00_007b COMMAND Accelerator |c| command(c, |plan, words| plan.mvin(LoadUnit::Third, words.rs1, words.rs2.into()))?;
    "loop_conv_ws"         0x1e00_007b COMMAND Accelerator |c| unroll(c, loop_conv::unroll)?;
    "loop_conv_ws.config1" 0x2000_007b SETTING Integer     |c| set(c, |state| &mut state.conv.words[0])?;
    "loop_conv_ws.config2" 0x2200_007b SETTING Integer     |c| set(c, |state| &mut state.conv.words[1])?;
    "loop_conv_ws.config3" 0x2400_007b SETTING Integer     |c| set(c, |state| &mut state.conv.words[2])?;
    "loop_conv_ws.config4" 0x2600_007b SETTING Integer     |c| set(c, |state| &mut state.conv.words[3])?;
    "loop_conv_ws.config5" 0x2800_007b SETTING Integer     |c| set(c, |state| &mut state.conv.words[4])?;
    "loop_conv_ws.config6" 0x2a00_007b SETTING Integer     |c| set(c, |state| &mut state.conv.words[5])?;
    "counter"              0xfc00_407b COUNTER System      |c| counter(c)?;
    "fence"                0x0000_000f FENCE   Accelerator |c| fence(c)?;
}

/// Executes a basic instruction, which `body` plans.
fn command(c: &mut Exec<'_>, body: impl FnOnce(&mut StepPlan<'_>, Words) -> PlanResult) -> ExecResult {
    let words = Words { rs1: c.rs1(), rs2: c.rs2() };
    execute(c, None, |plan| body(plan, words))
}

/// Executes a macro-instruction, which `body` unrolls into basic ones.
fn unroll(c: &mut Exec<'_>, body: fn(&mut StepPlan<'_>, Words) -> PlanResult) -> ExecResult {
    let words = Words { rs1: c.rs1(), rs2: c.rs2() };
    execute(c, Some(Operation::Unroll), |plan| body(plan, words))
}

/// Keeps the instruction's operands at `place`, for a later macro-instruction.
fn set(c: &mut Exec<'_>, place: fn(&mut state::State) -> &mut Words) -> ExecResult {
    command(c, |plan, words| {
        *place(plan.state) = words;
        Ok(())
    })
}

fn counter(c: &mut Exec<'_>) -> ExecResult {
    let request = c.rs1();
    let value = execute(c, None, |plan| Ok(plan.state.counters.access(request)))?;
    c.set_rd(value.into());
    Ok(())
}

fn fence(c: &mut Exec<'_>) -> ExecResult {
    execute(c, Some(Operation::Wait(Queue::Station)), |plan| {
        plan.state.counters.drain();
        Ok(())
    })
}

pub(crate) struct Gemmini;

impl Extension for Gemmini {
    fn name(&self) -> &'static str {
        "gemmini"
    }

    fn preset(&self) -> &'static str {
        "gemmini"
    }

    fn opcode(&self) -> u32 {
        OPCODE
    }

    fn rows(&self) -> &'static [InstructionRow] {
        ROWS
    }

    fn csrs(&self) -> &'static [Csr] {
        CSRS
    }

    fn fits(&self, config: &Config) -> bool {
        Geometry::is_possible(config)
    }

    fn reset(&self, hart: &mut Hart) {
        hart.set(CONFIGURATION, hart.config.array.into());
        state::State::at_reset(hart.config.array as usize).save(&mut hart.memory);
    }

    fn unknown(&self, c: &mut Exec<'_>) -> Abort {
        let bits = c.instruction.bits();
        let code = bits >> FUNCTION_SHIFT;
        let has_code =
            |row: &&InstructionRow| row.bits & OPCODE_BITS == OPCODE && row.bits >> FUNCTION_SHIFT == code;
        c.refuse(match ROWS.iter().find(has_code) {
            Some(row) => format!("{}: the instruction {bits:#010x} has the wrong xd bit", row.name),
            None => format!("Gemmini has no function code {code} (instruction {bits:#010x})"),
        })
    }
}
