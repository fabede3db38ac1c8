//! What a program learns of the system that it runs on: its name, its memory and its limits.

use super::errno::{CallResult, Errno};
use super::files::MAX_DESCRIPTORS;
use super::startup::STACK_BYTES;
use crate::host::Guest;

// The resources that have limits.
const FILE_SIZE: u64 = 1;
const STACK: u64 = 3;
const OPEN_FILES: u64 = 7;

/// `uname`: the system, the node, the release, the version, the machine and the domain.
pub(super) fn name(guest: &mut Guest<'_>, address: u64) -> CallResult {
    const FIELD_BYTES: usize = 65;
    let fields = ["Linux", "tickscope", "6.6.0", "1", "riscv64", ""];
    let padded = fields.map(|field| format!("{field:\0<FIELD_BYTES$}"));
    guest.put(address, padded.concat().as_bytes())
}

/// `sysinfo`: one process, no load and no swap, and all of the guest's memory free.
pub(super) fn information(guest: &mut Guest<'_>, address: u64, uptime_seconds: u64) -> CallResult {
    // The indices of the words that are not 0.
    const UPTIME: usize = 0;
    const TOTAL_MEMORY: usize = 4;
    const FREE_MEMORY: usize = 5;
    const PROCESSES: usize = 10;
    const MEMORY_UNIT: usize = 13;
    let mut words = [0; MEMORY_UNIT + 1];
    words[UPTIME] = uptime_seconds;
    words[TOTAL_MEMORY] = guest.hart.memory.limit();
    words[FREE_MEMORY] = guest.hart.memory.limit();
    words[PROCESSES] = 1;
    words[MEMORY_UNIT] = 1;
    guest.put_words(address, &words)
}

/// `sched_getaffinity`: there is one CPU. It returns the size of the set.
pub(super) fn affinity(guest: &mut Guest<'_>, address: u64) -> CallResult {
    guest.put_words(address, &[1])?;
    Ok(size_of::<u64>() as u64)
}

/// A resource's soft limit and its hard limit.
pub(super) fn limit(resource: u64) -> [u64; 2] {
    match resource {
        STACK => [STACK_BYTES; 2],
        OPEN_FILES => [MAX_DESCRIPTORS; 2],
        _ => [u64::MAX; 2],
    }
}

/// `prlimit`. No limit changes, so it refuses a `new` one that the program would rely on.
pub(super) fn set_limit(guest: &mut Guest<'_>, resource: u64, new: u64, old: u64) -> CallResult {
    if new != 0 && matches!(resource, FILE_SIZE | OPEN_FILES) && guest.words(new)? != limit(resource) {
        return Err(Errno::UNSUPPORTED);
    }
    guest.put_optional(old, &limit(resource))
}
