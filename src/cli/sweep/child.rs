//! What a command does besides its work when it is a point of a sweep.

use rustix::process::{Signal, set_parent_process_death_signal};
use tickscope_models::Machine;

/// In a point's environment, it names the file in which the command lists its machine.
pub(super) const MACHINE_FILE: &str = "TICKSCOPE_POINT_MACHINE";

/// A point ends with its sweep, however that is killed.
pub fn begin() {
    if std::env::var_os(MACHINE_FILE).is_some() {
        _ = set_parent_process_death_signal(Some(Signal::TERM));
    }
}

/// Only the command knows its machine, since a recording has a say in it. The last call counts.
pub fn tell_machine(machine: &Machine) {
    if let Some(path) = std::env::var_os(MACHINE_FILE) {
        _ = std::fs::write(path, machine.to_string());
    }
}
