//! A gdb stub for the golden model, and for recordings of it.

mod connection;
mod live;
mod recorded;
mod registers;
mod target;
mod watchpoints;

use std::io;

use gdbstub::common::Signal;
use gdbstub::stub::state_machine::GdbStubStateMachine as State;
use gdbstub::stub::{DisconnectReason, GdbStub, GdbStubError, SingleThreadStopReason as Reason};
use tickscope_isa::{Fault, Simulator};

use self::connection::Connection;
pub use self::connection::Stream;
use self::live::Live;
use self::recorded::Recorded;
pub use self::recorded::{Arrival, Recording, Triggers};
use self::target::{Backend, Debuggee};
pub use self::watchpoints::WatchHit;
use crate::Error;

const PACKET_BYTES: usize = 1 << 16;
/// The signal with which the stub reports that the instruction limit is reached.
pub(crate) const LIMIT_SIGNAL: u8 = Signal::SIGXCPU.0;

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
    /// By one instruction, and not until something stops it.
    pub is_step: bool,
    /// Back in time.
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
    let mut live = Live::new(simulator, limit.unwrap_or(u64::MAX), &mut on_fault);
    let detached = converse(&mut live, stream)?;
    Ok(live.ending.unwrap_or(if detached { Ending::Detached } else { Ending::Killed }))
}

/// Serves one debugger on `stream` until it leaves. It may move through `recording`, and change nothing.
pub fn serve_recording(recording: &mut dyn Recording, stream: impl Stream) -> Result<(), Error> {
    converse(&mut Recorded::new(recording), stream).map(|_| ())
}

/// Returns whether the debugger left by detaching.
fn converse<B: Backend>(backend: &mut B, stream: impl Stream) -> Result<bool, Error> {
    let mut debuggee = Debuggee::new(backend);
    let stub = GdbStub::builder(Connection::new(stream)).packet_buffer_size(PACKET_BYTES).build();
    let stub = stub.map_err(|error| Error::Target(error.to_string()))?;
    let mut state = stub.run_state_machine(&mut debuggee).map_err(describe)?;
    let mut in_packet = false;
    let detached = loop {
        let next = match state {
            State::Idle(mut stub) => match stub.borrow_conn().next_byte(true)? {
                // gdb asks again for a slow `monitor` answer that is on its way, which `gdbstub` finds fatal.
                Some(b'-') if !in_packet => Ok(stub.into()),
                Some(byte) => {
                    in_packet = byte == b'$' || (in_packet && byte != b'#');
                    stub.incoming_data(&mut debuggee, byte)
                }
                None => break false,
            },
            State::Running(mut stub) => match debuggee.backend.advance()? {
                Some(reason @ (Reason::Exited(_) | Reason::Terminated(_))) => {
                    stub.report_stop(&mut debuggee, reason)
                }
                Some(reason) => {
                    // Sending the pc along saves the debugger a round trip at every step.
                    let pc = debuggee.backend.hart().pc().to_le_bytes();
                    stub.report_stop_with_regs(
                        &mut debuggee,
                        reason,
                        &mut [(registers::PC, pc.as_slice())].into_iter(),
                    )
                }
                None => match stub.borrow_conn().next_byte(false)? {
                    Some(byte) => stub.incoming_data(&mut debuggee, byte),
                    None if stub.borrow_conn().is_closed() => break false,
                    None => Ok(stub.into()),
                },
            },
            State::CtrlCInterrupt(stub) => {
                stub.interrupt_handled(&mut debuggee, Some(Reason::Signal(Signal::SIGINT)))
            }
            State::Disconnected(stub) => break stub.get_reason() == DisconnectReason::Disconnect,
        };
        state = next.map_err(describe)?;
    };
    Ok(detached)
}

fn describe(error: GdbStubError<std::convert::Infallible, io::Error>) -> Error {
    Error::Connection(io::Error::other(error.to_string()))
}
