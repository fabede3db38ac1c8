//! A new process's stack: its arguments and its auxiliary vector.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use tickscope_traces::Register;

use super::PID;
use super::clock::TICKS_PER_SECOND;
use super::random::random_byte;
use crate::csr::extension_bits;
use crate::memory::Protection;
use crate::{Hart, PAGE_BYTES, Program, abi};

pub(super) const STACK_TOP: u64 = 0x7fff_ffff_f000;
pub(super) const STACK_BYTES: u64 = 64 << 20;
const PROGRAM_HEADER_BYTES: u64 = 56;

const STACK_ALIGNMENT: u64 = 16;
const RANDOM_BYTES: usize = 16;

// The keys of the auxiliary vector.
const AT_NULL: u64 = 0;
const AT_PHDR: u64 = 3;
const AT_PHENT: u64 = 4;
const AT_PHNUM: u64 = 5;
const AT_PAGESZ: u64 = 6;
const AT_ENTRY: u64 = 9;
const AT_UID: u64 = 11;
const AT_EUID: u64 = 12;
const AT_GID: u64 = 13;
const AT_EGID: u64 = 14;
const AT_HWCAP: u64 = 16;
const AT_CLKTCK: u64 = 17;
const AT_SECURE: u64 = 23;
const AT_RANDOM: u64 = 25;
const AT_EXECFN: u64 = 31;

/// Maps the stack, fills it as Linux's `exec` does, and sets the stack pointer.
pub(in crate::host) fn start_process(
    hart: &mut Hart,
    program: &Program,
    arguments: &[OsString],
) -> Result<(), String> {
    // GCC puts the trampolines of nested functions on the stack, so it is executable.
    hart.memory.map_gaps(STACK_TOP - STACK_BYTES..STACK_TOP, Protection::ALL);
    let mut top = STACK_TOP;
    let mut push = |bytes: &[u8]| {
        top = (top - bytes.len() as u64) & !(STACK_ALIGNMENT - 1);
        match hart.memory.write(top, bytes) {
            Ok(()) => Ok(top),
            Err(error) => Err(format!("its arguments do not fit its stack: {error}")),
        }
    };
    // Without its folder, so that a run does not depend on where the ELF lies.
    let name = program.path.file_name().unwrap_or_default();
    let name = push(&[name.as_bytes(), &[0]].concat())?;
    let mut words = vec![1 + arguments.len() as u64, name];
    for argument in arguments {
        words.push(push(&[argument.as_bytes(), &[0]].concat())?);
    }
    // A null pointer ends the arguments, and another the empty environment.
    words.extend([0, 0]);

    // These come from far along the stream that `getrandom` starts.
    let random: [u8; RANDOM_BYTES] = std::array::from_fn(|index| random_byte(!(index as u64) >> 1));
    let auxiliary = [
        [AT_PHDR, program.headers_address],
        [AT_PHENT, PROGRAM_HEADER_BYTES],
        [AT_PHNUM, program.header_count],
        [AT_PAGESZ, PAGE_BYTES],
        [AT_ENTRY, program.entry],
        [AT_UID, PID],
        [AT_EUID, PID],
        [AT_GID, PID],
        [AT_EGID, PID],
        [AT_HWCAP, extension_bits(b"ACDFIMV")],
        [AT_CLKTCK, TICKS_PER_SECOND],
        [AT_SECURE, 0],
        [AT_RANDOM, push(&random)?],
        [AT_EXECFN, name],
        [AT_NULL, 0],
    ];
    words.extend(auxiliary.as_flattened());
    let bytes: Vec<u8> = words.into_iter().flat_map(u64::to_le_bytes).collect();
    let stack_pointer = push(&bytes)?;
    hart.set(Register::x(abi::STACK_POINTER), stack_pointer);
    Ok(())
}
