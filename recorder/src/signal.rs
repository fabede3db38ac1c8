//! Signals, as the remote protocol numbers them. The numbers are gdb's own, and not those of Linux.

use gdbstub::common::Signal;

pub(crate) const INTERRUPT: u8 = Signal::SIGINT.0;
pub(crate) const TRAP: u8 = Signal::SIGTRAP.0;
/// The signal with which our own stub reports that the instruction limit is reached.
pub(crate) const LIMIT: u8 = Signal::SIGXCPU.0;

/// Whether an instruction raises `signal` by faulting.
pub(crate) fn is_fault(signal: u8) -> bool {
    matches!(Signal(signal), Signal::SIGILL | Signal::SIGFPE | Signal::SIGBUS | Signal::SIGSEGV)
}

/// The name of a common signal, such as `SIGSEGV`, or else its number.
pub(crate) fn describe(signal: u8) -> String {
    let name = match Signal(signal) {
        Signal::SIGINT => "SIGINT",
        Signal::SIGILL => "SIGILL",
        Signal::SIGTRAP => "SIGTRAP",
        Signal::SIGABRT => "SIGABRT",
        Signal::SIGFPE => "SIGFPE",
        Signal::SIGKILL => "SIGKILL",
        Signal::SIGBUS => "SIGBUS",
        Signal::SIGSEGV => "SIGSEGV",
        Signal::SIGPIPE => "SIGPIPE",
        Signal::SIGALRM => "SIGALRM",
        Signal::SIGTERM => "SIGTERM",
        Signal::SIGCHLD => "SIGCHLD",
        Signal::SIGUSR1 => "SIGUSR1",
        Signal::SIGUSR2 => "SIGUSR2",
        _ => return format!("signal {signal}"),
    };
    name.to_owned()
}
