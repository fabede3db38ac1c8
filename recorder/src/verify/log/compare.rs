//! Comparing what a line of a commit log lists with one step of the model.

use std::collections::BTreeMap;

use tickscope_isa::{Disassembler, Hart};

use super::commit::{Atomic, Commit, Destination};
use super::model::LoggingModel;
use crate::abi;
use crate::bytes::{hex_value, low_word};
use crate::verify::history::Mismatch;

const MSTATUS: u16 = 0x300;
/// TW, MPRV, MPP, MPIE and MIE. A core may lack the units of FS and VS, or mark them dirty at will.
const COMPARED_STATUS: u64 = 0x22_1888;

/// The bits of a CSR that every correct implementation agrees on.
pub(super) fn known_bits(csr: u16) -> u64 {
    match csr {
        MSTATUS => COMPARED_STATUS,
        // misa, mie, mcounteren, menvcfg, the counters' controls, mip, memory protection and triggers.
        0x301 | 0x304 | 0x306 | 0x30a | 0x320..=0x33f | 0x344 | 0x3a0..=0x3ef | 0x7a0..=0x7af => 0,
        // Counters and identification.
        0xb00..=0xb1f | 0xc00..=0xc1f | 0xf11..=0xf15 => 0,
        _ => u64::MAX,
    }
}

/// Compares where the two sides are, what they execute, and in which mode.
pub(super) fn instruction(ours: &Commit, logged: &Commit, hart: &Hart) -> Result<(), Mismatch> {
    if ours.pc != logged.pc {
        return Err(Mismatch::new("pc", format!("{:#x}", ours.pc), format!("{:#x}", logged.pc)));
    }
    if ours.bits != logged.bits {
        let disassembler = Disassembler::new(hart.config().accelerator);
        let text = |bits| format!("{bits:#010x}  {}", disassembler.text(bits));
        return Err(Mismatch::new("instruction", text(ours.bits), text(logged.bits)));
    }
    match (ours.privilege, logged.privilege) {
        (Some(ours), Some(logged)) if ours != logged => {
            Err(Mismatch::new("privilege mode", ours.to_string(), logged.to_string()))
        }
        _ => Ok(()),
    }
}

/// Holds each register that the log lists against the model's, whether or not the model wrote it.
pub(super) fn registers(model: &LoggingModel, logged: &Commit) -> Result<(), Mismatch> {
    let hart = model.hart();
    for (destination, value) in logged.writes() {
        let listed = model.commit.value(destination);
        if listed == Some(value) {
            continue;
        }
        let Some(held) = differing_value(hart, destination, value) else { continue };
        let mut what = name(destination, hart);
        if destination.is_vector() && held.len() == value.len() {
            let first = held.iter().zip(value).take_while(|(ours, theirs)| ours == theirs).count();
            what += &format!(" from byte {first}");
        }
        let remark = if listed.is_some() { "" } else { " (not written)" };
        return Err(Mismatch::new(what, hex_value(&held) + remark, hex_value(value)));
    }
    Ok(())
}

/// What `hart` holds in a register or a CSR, if that is not the `logged` value.
fn differing_value(hart: &Hart, destination: Destination, logged: &[u8]) -> Option<Vec<u8>> {
    match destination {
        Destination::Register(abi::ZERO) | Destination::Memory(_) => None,
        Destination::Register(register) => {
            let held = hart.read_register(register);
            let is_same =
                is_same_number(&held, logged) || (register.is_float() && is_same_float(&held, logged));
            if is_same { None } else { Some(held) }
        }
        Destination::Csr(number) => {
            let held = hart.read_csr(hart.csr(number)?);
            let is_same = (held ^ low_word(logged)) & known_bits(number) == 0;
            if is_same { None } else { Some(held.to_le_bytes().to_vec()) }
        }
    }
}

/// Compares the accesses that the log lists. A log may split or merge a store's bytes as it likes.
pub(super) fn memory(model: &LoggingModel, logged: &Commit) -> Result<(), Mismatch> {
    let ours = &model.commit;
    if let ([ours], [logged]) = (&ours.loads[..], &logged.loads[..])
        && ours != logged
    {
        return Err(Mismatch::new("load address", format!("{ours:#x}"), format!("{logged:#x}")));
    }
    if logged.stores().next().is_none()
        || ours.stores().eq(logged.stores())
        || stores_differ_only_in_size(ours, logged)
        || hides_atomic_store(model, logged)
        || stored_bytes(ours) == stored_bytes(logged)
    {
        return Ok(());
    }
    Err(store_mismatch(ours, logged))
}

/// Whether the log's store, or its lack of one, tells nothing of what an atomic wrote to memory.
///
/// CVA6 logs what enters its store unit. So an `lr` and a failed `sc` seem to store. Older versions also
/// list no store beside an atomic's result, and give rs2 as what one without a result stores.
pub(super) fn hides_atomic_store(model: &LoggingModel, logged: &Commit) -> bool {
    let ours = &model.commit;
    let Some(atomic) = ours.atomic() else { return false };
    let rs2 = model.hart().get(ours.rs2());
    match (ours.stores().next(), logged.stores().next()) {
        (None, Some(_)) => atomic != Atomic::Modify && model.trap().is_none(),
        (Some(_), None) => logged.integer_result().is_some(),
        (Some((address, stored)), Some((logged_address, value))) => {
            let lists_rs2 = address == logged_address && value == rs2.to_le_bytes();
            lists_rs2 && !value.starts_with(stored) && logged.integer_result().is_none()
        }
        (None, None) => false,
    }
}

/// A log may drop leading zeros, or give all 64 bits of the register, of which only the low ones are stored.
pub(super) fn stores_differ_only_in_size(ours: &Commit, logged: &Commit) -> bool {
    let is_same_store = |ours: &[u8], theirs: &[u8]| {
        is_same_number(ours, theirs) || (theirs.len() == 8 && theirs.starts_with(ours))
    };
    let pairs = || ours.stores().zip(logged.stores());
    pairs().any(|((_, ours), (_, theirs))| ours.len() != theirs.len())
        && ours.stores().count() == logged.stores().count()
        && pairs().all(|((our_address, ours), (their_address, theirs))| {
            our_address == their_address && is_same_store(ours, theirs)
        })
}

fn stored_bytes(commit: &Commit) -> BTreeMap<u64, u8> {
    let mut bytes = BTreeMap::new();
    for (address, value) in commit.stores() {
        bytes.extend(value.iter().zip(0..).map(|(&byte, offset)| (address.wrapping_add(offset), byte)));
    }
    bytes
}

/// The mismatch in the first store that differs.
pub(super) fn store_mismatch(ours: &Commit, logged: &Commit) -> Mismatch {
    let first = ours.stores().zip(logged.stores()).take_while(|(ours, theirs)| ours == theirs).count();
    let text = |commit: &Commit| match commit.stores().nth(first) {
        Some((address, value)) => format!("{} at {address:#x}", hex_value(value)),
        None => "no store".to_owned(),
    };
    let count = ours.stores().count().max(logged.stores().count());
    let what = if count > 1 { format!("store {} of {count}", first + 1) } else { "store".to_owned() };
    Mismatch::new(what, text(ours), text(logged))
}

/// Whether two little-endian values differ at most in leading zeros.
fn is_same_number(one: &[u8], other: &[u8]) -> bool {
    let shared = one.len().min(other.len());
    one[..shared] == other[..shared] && one[shared..].iter().chain(&other[shared..]).all(|&byte| byte == 0)
}

/// A core with 32-bit or 128-bit float registers has less or more NaN boxing than the model.
fn is_same_float(held: &[u8], logged: &[u8]) -> bool {
    let (narrow, wide) = if logged.len() == 4 { (logged, held) } else { (held, logged) };
    wide.strip_prefix(narrow).is_some_and(|boxing| boxing.iter().all(|&byte| byte == 0xff))
}

/// What a report calls `destination`.
pub(super) fn name(destination: Destination, hart: &Hart) -> String {
    match destination {
        Destination::Register(register) => {
            let name = Disassembler::register_name(hart.config().accelerator, register);
            let file = if register.is_float() { 'f' } else { 'x' };
            if register.is_vector() { name } else { format!("{name} ({file}{})", register.number()) }
        }
        Destination::Csr(number) => hart.csr(number).map_or("CSR", |csr| csr.name()).to_owned(),
        Destination::Memory(_) => "store".to_owned(),
    }
}
