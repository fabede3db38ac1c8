//! Recording our own model at full speed. Its state is already there, and only needs copying out.

use tickscope_isa::{Hart, Interpreter, Program, Register, Simulator, Stop};
use tickscope_traces::Trace;

use crate::capture::{Capture, Source};
use crate::{Error, Request, request};

struct Own;

impl Source for Own {
    const IS_REMOTE: bool = false;

    fn register(&mut self, _: &mut Hart, _: Register) -> Result<(), Error> {
        Ok(())
    }

    fn memory(&mut self, hart: &mut Hart, address: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        Ok(hart.memory_mut().read(address, buffer).is_ok())
    }
}

pub(crate) fn record(
    program: &Program,
    mut simulator: Simulator,
    request: &Request,
    breakpoints: &[u64],
    progress: &mut dyn FnMut(u64),
) -> Result<Trace, Error> {
    let limit = request.limit.unwrap_or(u64::MAX);
    if !breakpoints.is_empty() {
        let mut interpreter = Interpreter::new(());
        breakpoints.iter().for_each(|&pc| interpreter.add_breakpoint(pc));
        for hits in 0..=request.skip {
            let mut stop = if hits == 0 { Stop::Limit } else { simulator.step(&mut interpreter) };
            if stop == Stop::Limit {
                stop = simulator.run_until(&mut interpreter, limit, &mut *progress);
            }
            match stop {
                Stop::Breakpoint => {}
                Stop::Fault(fault) => return Err(Error::fault(program.symbols(), fault)),
                Stop::Exited(status) => return Err(request.never_reached(hits, Some(status))),
                _ => return Err(request.never_reached(hits, None)),
            }
        }
    }

    let start = simulator.hart().instructions();
    let mut setup = request::setup(program, simulator.hart(), simulator.hart().pc());
    setup.from_start = breakpoints.is_empty();
    let mut interpreter = Interpreter::new(Capture::new(Own));
    let end = limit.min(start.saturating_add(request.count.unwrap_or(u64::MAX)));
    let stop = simulator.run_until(&mut interpreter, end, progress);
    let mut capture = interpreter.into_observer();
    match (capture.error.take(), stop) {
        (Some(error), _) => Err(error),
        (_, Stop::Fault(fault)) => Err(Error::fault(program.symbols(), fault)),
        (_, Stop::Exited(status)) => {
            Ok(request::finish(program.symbols(), setup, &mut capture, simulator.hart_mut(), Some(status)))
        }
        _ => Ok(request::finish(program.symbols(), setup, &mut capture, simulator.hart_mut(), None)),
    }
}
