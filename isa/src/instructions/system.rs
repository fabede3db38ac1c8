//! Zicsr, Zifencei, fences, and the privileged instructions.

use tickscope_traces::{Environment, Register, RegisterSet};

use crate::csr::status;
use crate::exec::{Abort, Exec, ExecResult};
use crate::hart::MACHINE;
use crate::table::instructions;
use crate::table::operand::Operand::*;
use crate::table::operand::{FENCE, Format, NONE};
use crate::{Cause, Stop, Trap};

const CSR: Format = &[Xd, Csr, Xs1];
const CSR_IMMEDIATE: Format = &[Xd, Csr, SmallUnsigned];

const RETURN: Format = &[Reads(RegisterSet::of(&[Register::MEPC]))];

/// Reads a CSR into rd, and sets it to what `combine` makes of its old value and `operand`.
fn access_csr(c: &mut Exec<'_>, operand: u64, combine: fn(u64, u64) -> u64) -> ExecResult {
    let writes = c.instruction.csr_access().writes;
    let csr = c.hart.csr(c.instruction.csr_field());
    let csr = csr.filter(|&csr| c.hart.may_access(csr, writes)).ok_or_else(|| c.illegal())?;
    let old = c.hart.read_csr(csr);
    if writes {
        c.hart.write_csr(csr, combine(old, operand));
        c.mark_dirty(csr.unit());
    }
    c.set_rd(old);
    Ok(())
}

fn in_machine_mode(c: &Exec<'_>) -> bool {
    c.hart.get(Register::PRIVILEGE) == MACHINE
}

fn raise(cause: Cause, value: u64) -> ExecResult {
    Err(Abort::Trap(Trap { cause, value }))
}

fn call_environment(c: &mut Exec<'_>) -> ExecResult {
    if c.hart.environment() == Environment::Linux {
        c.hart.request(Stop::HostCall);
        return Ok(());
    }
    raise(if in_machine_mode(c) { Cause::MachineCall } else { Cause::UserCall }, 0)
}

fn return_from_trap(c: &mut Exec<'_>) -> ExecResult {
    c.require(in_machine_mode(c))?;
    c.target = Some(c.hart.return_from_trap());
    Ok(())
}

fn fence_instructions(c: &mut Exec<'_>) {
    c.hart.memory.flush_code();
    c.hart.attention = true;
}

instructions! {
    "csrrw"   0x0000_1073 CSR           Integer |c| access_csr(c, c.rs1(), |_, new| new)?;
    "csrrs"   0x0000_2073 CSR           Integer |c| access_csr(c, c.rs1(), |old, bits| old | bits)?;
    "csrrc"   0x0000_3073 CSR           Integer |c| access_csr(c, c.rs1(), |old, bits| old & !bits)?;
    "csrrwi"  0x0000_5073 CSR_IMMEDIATE Integer |c| access_csr(c, c.imm(), |_, new| new)?;
    "csrrsi"  0x0000_6073 CSR_IMMEDIATE Integer |c| access_csr(c, c.imm(), |old, bits| old | bits)?;
    "csrrci"  0x0000_7073 CSR_IMMEDIATE Integer |c| access_csr(c, c.imm(), |old, bits| old & !bits)?;
    "fence"   0x0000_000f FENCE         Integer |_c| {};
    "fence.i" 0x0000_100f FENCE         System  |c| fence_instructions(c);
    "ecall"   0x0000_0073 NONE          System  |c| call_environment(c)?;
    "ebreak"  0x0010_0073 NONE          System  |c| raise(Cause::Breakpoint, c.pc())?;
    "mret"    0x3020_0073 RETURN        System  |c| return_from_trap(c)?;
    // Nothing interrupts this hart, so there is nothing to wait for.
    "wfi"     0x1050_0073 NONE          System  |c| c.require(in_machine_mode(c) || c.hart.get(Register::MSTATUS) & status::TW == 0)?;
}
