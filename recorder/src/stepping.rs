//! Recording our own model through its gdb stub, as if it were hardware.

use std::os::unix::net::UnixStream;
use std::thread;
use std::time::Duration;

use tickscope_isa::{Program, Simulator};
use tickscope_traces::Trace;

use crate::client::{Client, socket};
use crate::remote::{Mode, Session};
use crate::request::OnProgress;
use crate::{Ending, Error, Request, TargetOptions, serve, window};

/// Our stub always answers, though one DMA or a wait for input may take long.
const TIMEOUT: Duration = Duration::from_secs(1 << 30);

/// Runs the stub on a thread of its own, and records from it on this one.
pub(crate) fn record(
    program: &Program,
    mut simulator: Simulator,
    request: &Request,
    progress: OnProgress<'_>,
) -> Result<Trace, Error> {
    let breakpoints = request.breakpoints(program.symbols())?;
    let config = simulator.hart().config().clone();
    let mut setup = window::program_setup(program, simulator.hart(), 0);
    setup.from_start = breakpoints.is_empty();
    let count = if request.limit == Some(0) { 0 } else { request.count.unwrap_or(u64::MAX) };
    if config.chips > 1 {
        simulator.set_limit(request.limit.unwrap_or(u64::MAX));
    }

    let (client_end, stub_end) = UnixStream::pair()?;
    let client_end = socket::polled(client_end)?;
    let run_client = || {
        let options = TargetOptions { timeout: Some(TIMEOUT), ..TargetOptions::default() };
        let mut client = Client::connect(client_end, options)?;
        let mut session = Session {
            client: &mut client,
            config: &config,
            symbols: program.symbols(),
            setup,
            devices: program.mailbox().collect(),
            is_own_stub: true,
        };
        let reached = session.reach_window(request, &breakpoints, &mut || progress(0));
        let recorded = reached.and_then(|()| session.record(Mode::Step, count, request.one_call, progress));
        client.abandon();
        recorded
    };
    let (recorded, ending) = thread::scope(|scope| {
        let stub = scope.spawn(|| serve(&mut simulator, stub_end, request.limit, |_| {}));
        let recorded = run_client();
        let ending = stub.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        (recorded, ending)
    });

    // The protocol carries only a signal's number, but our own stub knows the whole cause.
    if let Ok(Ending::Faulted(fault)) = ending {
        return Err(Error::fault(program.symbols(), fault));
    }
    let recorded = recorded?;
    match recorded.cut_short {
        Some(error) => Err(error),
        None => Ok(recorded.trace),
    }
}
