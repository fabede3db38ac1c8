//! Recording our own model through its gdb stub, as if it were hardware.

use std::os::unix::net::UnixStream;
use std::thread;
use std::time::Duration;

use tickscope_isa::{Program, Simulator};
use tickscope_traces::Trace;

use crate::client::{Client, socket};
use crate::remote::{Mode, Session};
use crate::request::OnProgress;
use crate::{Ending, Error, Request, TargetOptions, request, serve};

/// Our stub always answers, though one DMA or a wait for input may take long.
const TIMEOUT: Duration = Duration::from_secs(1 << 30);

pub(crate) fn record(
    program: &Program,
    mut simulator: Simulator,
    request: &Request,
    progress: OnProgress<'_>,
) -> Result<Trace, Error> {
    let breakpoints = request.breakpoints(program.symbols())?;
    let (mut setup, config) =
        (request::setup(program, simulator.hart(), 0), simulator.hart().config().clone());
    setup.from_start = breakpoints.is_empty();
    let count = if request.limit == Some(0) { 0 } else { request.count.unwrap_or(u64::MAX) };
    if config.chips > 1 {
        simulator.set_limit(request.limit.unwrap_or(u64::MAX));
    }
    let (near, far) = UnixStream::pair()?;
    let (near, options) =
        (socket::polled(near)?, TargetOptions { timeout: Some(TIMEOUT), ..TargetOptions::default() });
    let (recorded, ending) = thread::scope(|scope| {
        let stub = scope.spawn(|| serve(&mut simulator, far, request.limit, |_| {}));
        let recorded = Client::connect(near, options).and_then(|mut client| {
            let (symbols, devices) = (program.symbols(), program.mailbox().collect());
            let mut session =
                Session { client: &mut client, config: &config, symbols, setup, devices, is_own: true };
            let recorded = session
                .reach(request, &breakpoints, &mut || progress(0))
                .and_then(|()| session.record(Mode::Step, count, request.one_call, progress));
            client.abandon();
            recorded
        });
        (recorded, stub.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    // The protocol carries only a signal's number, but our own stub knows the whole cause.
    if let Ok(Ending::Faulted(fault)) = ending {
        return Err(Error::fault(program.symbols(), fault));
    }
    recorded.and_then(|recording| recording.cut_short.map_or(Ok(recording.trace), Err))
}
