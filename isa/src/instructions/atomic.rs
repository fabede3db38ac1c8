//! The A extension. With one hart to a memory, the ordering bits change nothing.

use tickscope_traces::{Register, RegisterSet};

use crate::exec::{Abort, Exec, ExecResult};
use crate::hart::NO_RESERVATION;
use crate::memory::Protection;
use crate::table::instructions;
use crate::table::operand::Operand::*;
use crate::table::operand::{Format, Operand};
use crate::{Cause, Trap};

const ORDERING: Operand = Ignored(3 << 25);
const RESERVATION: RegisterSet = RegisterSet::of(&[Register::RESERVATION]);
const RESERVE: Format = &[Xd, Address, ORDERING, Writes(RESERVATION)];
const CONDITIONAL: Format = &[Xd, Xs2, Address, ORDERING, Reads(RESERVATION), Writes(RESERVATION)];
const AMO: Format = &[Xd, Xs2, Address, ORDERING];

/// The address in rs1. A misaligned one is an access fault, as in Spike.
fn aligned<const N: usize>(c: &mut Exec<'_>, cause: Cause) -> ExecResult<u64> {
    let address = c.rs1();
    if address.is_multiple_of(N as u64) {
        return Ok(address);
    }
    Err(c.fault(cause, address, format!("address {address:#x} is not a multiple of {N}")))
}

fn load_signed<const N: usize>(c: &mut Exec<'_>) -> ExecResult<u64> {
    let mut bytes = [0; 8];
    bytes[8 - N..].copy_from_slice(&c.load::<N>()?);
    Ok((i64::from_le_bytes(bytes) >> (64 - 8 * N)) as u64)
}

fn reserve<const N: usize>(c: &mut Exec<'_>) -> ExecResult {
    let address = aligned::<N>(c, Cause::LoadFault)?;
    let value = load_signed::<N>(c)?;
    c.hart.set(Register::RESERVATION, address);
    c.set_rd(value);
    Ok(())
}

fn store_conditional<const N: usize>(c: &mut Exec<'_>) -> ExecResult {
    let address = aligned::<N>(c, Cause::StoreFault)?;
    let writable = c.hart.memory.check(address..address.saturating_add(1), Protection::WRITE);
    writable.map_err(|error| error.abort(Cause::StoreFault))?;
    let reserved = c.hart.get(Register::RESERVATION) == address;
    if reserved {
        c.store::<N>(c.rs2())?;
    }
    c.hart.set(Register::RESERVATION, NO_RESERVATION);
    c.set_rd((!reserved).into());
    Ok(())
}

/// `op` gets both operands sign-extended, which keeps their unsigned order too.
fn modify<const N: usize>(c: &mut Exec<'_>, op: fn(u64, u64) -> u64) -> ExecResult {
    aligned::<N>(c, Cause::StoreFault)?;
    let old = load_signed::<N>(c).map_err(|abort| match abort {
        Abort::Trap(trap) => Abort::Trap(Trap { cause: Cause::StoreFault, ..trap }),
        other => other,
    })?;
    let unused_bits = 64 - 8 * N;
    let operand = ((c.rs2() << unused_bits) as i64 >> unused_bits) as u64;
    c.store::<N>(op(old, operand))?;
    c.set_rd(old);
    Ok(())
}

instructions! {
    "lr.w"      0x1000_202f RESERVE     Load   |c| reserve::<4>(c)?;
    "sc.w"      0x1800_202f CONDITIONAL Store  |c| store_conditional::<4>(c)?;
    "amoswap.w" 0x0800_202f AMO         Atomic |c| modify::<4>(c, |_, b| b)?;
    "amoadd.w"  0x0000_202f AMO         Atomic |c| modify::<4>(c, u64::wrapping_add)?;
    "amoxor.w"  0x2000_202f AMO         Atomic |c| modify::<4>(c, |a, b| a ^ b)?;
    "amoand.w"  0x6000_202f AMO         Atomic |c| modify::<4>(c, |a, b| a & b)?;
    "amoor.w"   0x4000_202f AMO         Atomic |c| modify::<4>(c, |a, b| a | b)?;
    "amomin.w"  0x8000_202f AMO         Atomic |c| modify::<4>(c, |a, b| (a as i64).min(b as i64) as u64)?;
    "amomax.w"  0xa000_202f AMO         Atomic |c| modify::<4>(c, |a, b| (a as i64).max(b as i64) as u64)?;
    "amominu.w" 0xc000_202f AMO         Atomic |c| modify::<4>(c, u64::min)?;
    "amomaxu.w" 0xe000_202f AMO         Atomic |c| modify::<4>(c, u64::max)?;

    "lr.d"      0x1000_302f RESERVE     Load   |c| reserve::<8>(c)?;
    "sc.d"      0x1800_302f CONDITIONAL Store  |c| store_conditional::<8>(c)?;
    "amoswap.d" 0x0800_302f AMO         Atomic |c| modify::<8>(c, |_, b| b)?;
    "amoadd.d"  0x0000_302f AMO         Atomic |c| modify::<8>(c, u64::wrapping_add)?;
    "amoxor.d"  0x2000_302f AMO         Atomic |c| modify::<8>(c, |a, b| a ^ b)?;
    "amoand.d"  0x6000_302f AMO         Atomic |c| modify::<8>(c, |a, b| a & b)?;
    "amoor.d"   0x4000_302f AMO         Atomic |c| modify::<8>(c, |a, b| a | b)?;
    "amomin.d"  0x8000_302f AMO         Atomic |c| modify::<8>(c, |a, b| (a as i64).min(b as i64) as u64)?;
    "amomax.d"  0xa000_302f AMO         Atomic |c| modify::<8>(c, |a, b| (a as i64).max(b as i64) as u64)?;
    "amominu.d" 0xc000_302f AMO         Atomic |c| modify::<8>(c, u64::min)?;
    "amomaxu.d" 0xe000_302f AMO         Atomic |c| modify::<8>(c, u64::max)?;
}
