//! What only Tickscope's own crates use, such as recording that can be cancelled. Any release may change it.

use std::ops::ControlFlow;

use tickscope_isa::{Program, Simulator};
use tickscope_traces::Trace;

pub use crate::bytes::{hex_value, split_aligned};
use crate::{Error, Request, in_process, stepping};

/// As [`crate::record`], but it soon ends with [`Error::Interrupted`] once `progress` breaks.
pub fn record(
    program: &Program,
    simulator: Simulator,
    request: &Request,
    progress: &mut dyn FnMut(u64) -> ControlFlow<()>,
) -> Result<Trace, Error> {
    if request.step {
        return stepping::record(program, simulator, request, progress);
    }
    let chip = simulator.hart().config().chip as usize;
    let traces = in_process::record(program, simulator, request, chip..chip + 1, progress)?;
    Ok(traces.into_iter().next().unwrap_or_default())
}

/// As [`crate::record_chips`], but it soon ends with [`Error::Interrupted`] once `progress` breaks.
pub fn record_chips(
    program: &Program,
    simulator: Simulator,
    request: &Request,
    progress: &mut dyn FnMut(u64) -> ControlFlow<()>,
) -> Result<Vec<Trace>, Error> {
    let chips = 0..simulator.hart().config().chips as usize;
    in_process::record(program, simulator, request, chips, progress)
}

#[cfg(test)]
mod tests {
    use tickscope_isa::{Config, HostOptions};

    use super::*;

    /// A program whose first instruction jumps to itself, so that only cancelling ends it.
    fn endless_loop() -> (Program, Simulator) {
        const JUMP_TO_SELF: u32 = 0x0000_006f;
        let program = Program::open("../kernels/prebuilt/matmul.elf".as_ref()).unwrap();
        let mut simulator = Simulator::new(&program, &Config::default(), HostOptions::default()).unwrap();
        let hart = simulator.hart_mut();
        let entry = hart.pc();
        hart.memory_mut().write(entry, &JUMP_TO_SELF.to_le_bytes()).unwrap();
        (program, simulator)
    }

    #[test]
    fn a_break_ends_the_recording_before_the_window_and_in_it() {
        for step in [false, true] {
            for breakpoint in [Some("main".to_owned()), None] {
                let (program, simulator) = endless_loop();
                let request = Request { breakpoint, step, ..Request::default() };
                let mut calls = 0;
                let result = record(&program, simulator, &request, &mut |_| {
                    calls += 1;
                    if calls < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                });
                assert!(matches!(result, Err(Error::Interrupted)), "{request:?}");
                assert_eq!(calls, 3, "{request:?}");
            }
        }
    }

    #[test]
    fn a_break_ends_the_recording_of_every_chip() {
        let (program, simulator) = endless_loop();
        let result = record_chips(&program, simulator, &Request::default(), &mut |_| ControlFlow::Break(()));
        assert!(matches!(result, Err(Error::Interrupted)));
    }
}
