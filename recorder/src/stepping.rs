//! Recording through a debugger's step, read-register and read-memory alone.
//!
//! A copy of the golden model executes each instruction first. What it finds unknown, it reads from
//! the target, which then takes the same step.

use std::os::unix::net::UnixStream;
use std::thread;

use tickscope_isa::{Config, Disassembler, Hart, Interpreter, Program, Register, Simulator, Stop};
use tickscope_traces::{Setup, Trace};

use crate::capture::{Capture, Source};
use crate::client::{Client, Halt};
use crate::stub::LIMIT_SIGNAL;
use crate::{Ending, Error, Request, request, serve};

impl Source for &mut Client {
    const IS_REMOTE: bool = true;

    fn register(&mut self, hart: &mut Hart, register: Register) -> Result<(), Error> {
        let value = self.read_register(&Disassembler::register_name(hart.config().accelerator, register))?;
        hart.write_register(register, &value);
        Ok(())
    }

    fn memory(&mut self, _: &mut Hart, address: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        self.read_memory(address, buffer)
    }
}

pub(crate) fn record(
    program: &Program,
    mut simulator: Simulator,
    request: &Request,
    breakpoints: &[u64],
    progress: &mut dyn FnMut(u64),
) -> Result<Trace, Error> {
    let (mut setup, config) =
        (request::setup(program, simulator.hart(), 0), simulator.hart().config().clone());
    let count = if request.limit == Some(0) { 0 } else { request.count.unwrap_or(u64::MAX) };
    let (near, far) = UnixStream::pair()?;
    let (recorded, ending) = thread::scope(|scope| {
        let stub = scope.spawn(|| serve(&mut simulator, far, request.limit, |_| {}));
        // Dropping the client closes the connection, which ends the stub.
        let recorded = Client::connect(near).and_then(|mut client| {
            reach(&mut client, request, breakpoints)?;
            (setup.pc, setup.from_start) = (client.pc()?, breakpoints.is_empty());
            window(program, &mut client, &config, setup, count, progress)
        });
        (recorded, stub.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    // The protocol carries only a signal's number, but our own stub knows the whole cause.
    if let Ok(Ending::Faulted(fault)) = ending { Err(Error::fault(program, fault)) } else { recorded }
}

/// Runs the target to the window's start.
fn reach(client: &mut Client, request: &Request, breakpoints: &[u64]) -> Result<(), Error> {
    if breakpoints.is_empty() {
        return Ok(());
    }
    breakpoints.iter().try_for_each(|&pc| client.set_breakpoint(pc, true))?;
    for hits in 0..=request.skip {
        let mut halt = if hits == 0 { Halt::Trap } else { client.step()? };
        if halt == Halt::Trap && !breakpoints.contains(&client.pc()?) {
            halt = client.resume()?;
        }
        match halt {
            Halt::Trap => {}
            Halt::Exited(status) => return Err(request.never_reached(hits, Some(status))),
            Halt::Signal(LIMIT_SIGNAL) => return Err(request.never_reached(hits, None)),
            Halt::Signal(signal) => {
                return Err(Error::Target(format!("it stopped with signal {signal} before the breakpoint")));
            }
        }
    }
    breakpoints.iter().try_for_each(|&pc| client.set_breakpoint(pc, false))
}

fn window(
    program: &Program,
    client: &mut Client,
    config: &Config,
    setup: Setup,
    count: u64,
    progress: &mut dyn FnMut(u64),
) -> Result<Trace, Error> {
    let hart = &mut Hart::for_window(config, &setup);
    let mut capture = Capture::new(&mut *client);
    capture.volatile = program.mailbox().collect();
    let mut interpreter = Interpreter::new(capture);
    let mut exit_status = None;
    for done in 1..=count {
        let pc = hart.pc();
        fetch_code(interpreter.observer_mut(), hart)?;
        let stop = interpreter.step(hart);
        let capture = interpreter.observer_mut();
        capture.error.take().map_or(Ok(()), Err)?;
        if stop == Stop::HostCall {
            capture.forget_all_memory(hart);
        }
        match (capture.source.step()?, stop) {
            (_, Stop::Fault(fault)) => return Err(Error::fault(program, fault)),
            (Halt::Exited(status), _) => exit_status = Some(status),
            (Halt::Signal(LIMIT_SIGNAL), _) => break,
            (Halt::Signal(signal), _) => {
                return Err(Error::Target(format!("it stopped with signal {signal} at pc {pc:#x}")));
            }
            (Halt::Trap, _) => {
                let actual = capture.source.pc()?;
                if actual != hart.pc() {
                    return Err(Error::Target(format!(
                        "from pc {pc:#x} it went to {actual:#x}, but the model to {:#x}",
                        hart.pc()
                    )));
                }
            }
        }
        if exit_status.is_some() {
            break;
        }
        progress(done);
    }
    let trace = request::finish(program, setup, interpreter.into_observer(), hart, exit_status);
    if exit_status.is_none() {
        check_registers(client, config, &trace)?;
    }
    Ok(trace)
}

/// An instruction must be known before it can be decoded, and its first half tells its length.
fn fetch_code(capture: &mut Capture<&mut Client>, hart: &mut Hart) -> Result<(), Error> {
    let (pc, mut first) = (hart.pc(), [0]);
    capture.need_memory(hart, pc..pc.saturating_add(2))?;
    let long = hart.memory_mut().read(pc, &mut first).is_ok() && first[0] & 3 == 3;
    if long { capture.need_memory(hart, pc..pc.saturating_add(4)) } else { Ok(()) }
}

/// The final state is worth checking a replay against only if it is the target's own.
fn check_registers(client: &mut Client, config: &Config, trace: &Trace) -> Result<(), Error> {
    // Passing each value through a hart drops its read-only bits, as recording does.
    let mut target = Hart::new(config, trace.setup.environment);
    for (register, value) in &trace.end.registers {
        let name = Disassembler::register_name(config.accelerator, *register);
        target.write_register(*register, &client.read_register(&name)?);
        if target.read_register(*register) != *value {
            return Err(Error::Target(format!("its {name} differs from the model's at the window's end")));
        }
    }
    Ok(())
}
