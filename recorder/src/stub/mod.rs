//! A gdb stub for the golden model, and for recordings of it.

mod backend;
mod connection;
mod debuggee;
mod description;
mod live;
mod recorded;
mod registers;
mod watchpoints;

use std::io;

use gdbstub::common::Signal;
use gdbstub::stub::state_machine::GdbStubStateMachine as State;
use gdbstub::stub::{DisconnectReason, GdbStub, GdbStubError, SingleThreadStopReason as StopReason};
use tickscope_isa::{Fault, Simulator};

use self::backend::Backend;
use self::connection::Connection;
pub use self::connection::Stream;
use self::debuggee::Debuggee;
use self::live::LiveBackend;
use self::recorded::RecordedBackend;
pub use self::recorded::{Arrival, Recording, Triggers};
use self::registers::RegisterNumber;
pub use self::watchpoints::WatchHit;
use crate::{Error, numbering};

const PACKET_BYTES: usize = 1 << 16;

/// How a debugger's session ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The program exited with this status.
    Exited(i32),
    /// The program was last stopped by this fault.
    Faulted(Box<Fault>),
    /// The debugger detached, and wants the program to run on.
    Detached,
    /// The debugger killed the program, or went away.
    Killed,
}

/// How a debugger asks a program to move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motion {
    /// Whether it moves by one instruction, and not until something stops it.
    pub is_step: bool,
    /// Whether it moves back in time.
    pub is_reverse: bool,
}

/// Serves one debugger on `stream`, with `simulator` stopped at first.
///
/// The program stops for good when its instruction count is `limit`. `on_fault` hears of each fault
/// at once, since the protocol tells the debugger only a signal's number.
pub fn serve(
    simulator: &mut Simulator,
    stream: impl Stream,
    limit: Option<u64>,
    mut on_fault: impl FnMut(&Fault),
) -> Result<Ending, Error> {
    let mut live = LiveBackend::new(simulator, limit.unwrap_or(u64::MAX), &mut on_fault);
    let departure = converse(&mut live, Box::new(stream))?;
    Ok(live.ending.unwrap_or(departure))
}

/// Serves one debugger on `stream` until it leaves. It may move through `recording`, and change nothing.
pub fn serve_recording(recording: &mut dyn Recording, stream: impl Stream) -> Result<(), Error> {
    converse(&mut RecordedBackend::new(recording), Box::new(stream))?;
    Ok(())
}

/// Answers the debugger until it leaves, which it does as [`Ending::Detached`] or [`Ending::Killed`].
///
/// The stream is boxed so that `gdbstub`'s large state machine is not compiled for each kind of socket.
fn converse(backend: &mut dyn Backend, stream: Box<dyn Stream + '_>) -> Result<Ending, Error> {
    let mut debuggee = Debuggee::new(backend);
    let stub = GdbStub::builder(Connection::new(stream)).packet_buffer_size(PACKET_BYTES).build();
    let stub = stub.map_err(|error| Error::Target(error.to_string()))?;
    let mut state = stub.run_state_machine(&mut debuggee).map_err(connection_error)?;
    let mut in_packet = false;
    loop {
        let next = match state {
            State::Idle(mut stub) => match stub.borrow_conn().wait_for_byte()? {
                // gdb asks again for a slow `monitor` answer that is on its way, which `gdbstub` finds fatal.
                Some(b'-') if !in_packet => Ok(stub.into()),
                Some(byte) => {
                    in_packet = byte == b'$' || (in_packet && byte != b'#');
                    stub.incoming_data(&mut debuggee, byte)
                }
                None => return Ok(Ending::Killed),
            },
            State::Running(mut stub) => match debuggee.backend.advance()? {
                Some(reason @ (StopReason::Exited(_) | StopReason::Terminated(_))) => {
                    stub.report_stop(&mut debuggee, reason)
                }
                Some(reason) => {
                    // Sending the pc along saves the debugger a round trip at every step.
                    let pc = debuggee.backend.hart().pc().to_le_bytes();
                    let mut registers = std::iter::once((RegisterNumber(numbering::PC), pc.as_slice()));
                    stub.report_stop_with_regs(&mut debuggee, reason, &mut registers)
                }
                None => match stub.borrow_conn().poll_byte()? {
                    Some(byte) => stub.incoming_data(&mut debuggee, byte),
                    None if stub.borrow_conn().is_closed() => return Ok(Ending::Killed),
                    None => Ok(stub.into()),
                },
            },
            State::CtrlCInterrupt(stub) => {
                stub.interrupt_handled(&mut debuggee, Some(StopReason::Signal(Signal::SIGINT)))
            }
            State::Disconnected(stub) => {
                let has_detached = stub.get_reason() == DisconnectReason::Disconnect;
                return Ok(if has_detached { Ending::Detached } else { Ending::Killed });
            }
        };
        state = next.map_err(connection_error)?;
    }
}

fn connection_error(error: GdbStubError<std::convert::Infallible, io::Error>) -> Error {
    Error::Connection(io::Error::other(error.to_string()))
}
