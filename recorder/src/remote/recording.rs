//! Recording a window from where the target is, and having the target confirm it.

use tickscope_isa::{Disassembler, Register};
use tickscope_traces::text::counted;
use tickscope_traces::{Setup, Trace};

use super::session::Session;
use super::shadow::{Mode, Shadow, StepOutcome};
use crate::bytes::low_word;
use crate::request::OnProgress;
use crate::window::CallReturn;
use crate::{Error, abi, signal};

/// The most stops that are spent on bringing the target to the window's very end.
const MAX_FINAL_STOPS: usize = 400;
/// How many instructions past the end the model looks for a place that takes fewer.
const MAX_OVERRUN: u64 = 1 << 22;
/// The instructions between two reports of progress, when running ahead.
const PROGRESS_INTERVAL: u64 = 4096;

/// A window recorded from a [`Target`](crate::Target).
#[derive(Debug)]
#[non_exhaustive]
pub struct Recorded {
    /// The window. It replays, even if it was cut short.
    pub trace: Trace,
    /// What ended the window before its time.
    pub cut_short: Option<Error>,
    /// Remarks on what was left out, assumed or not checked, a sentence each.
    pub notes: Vec<String>,
    /// The packets sent to the target.
    pub round_trips: u64,
}

impl Session<'_> {
    /// Records up to `count` instructions from where the target is. With `one_call`, the window also ends
    /// when the function that the target has just entered returns.
    pub fn record(
        &mut self,
        mode: Mode,
        count: u64,
        one_call: bool,
        progress: OnProgress<'_>,
    ) -> Result<Recorded, Error> {
        self.setup.pc = self.client.pc()?;
        let setup = self.setup.clone();
        let call = one_call.then(|| CallReturn {
            pc: self.register_or_zero(abi::RETURN_ADDRESS),
            stack_pointer: self.register_or_zero(abi::STACK_POINTER),
        });
        let mut window = OpenWindow {
            is_own_stub: self.is_own_stub,
            shadow: self.shadow(mode)?,
            exit_status: None,
            cut_short: None,
            notes: Vec::new(),
        };
        window.run(count, call, progress)?;
        Ok(window.close(setup))
    }

    fn register_or_zero(&mut self, register: Register) -> u64 {
        let name = Disassembler::register_name(self.config.accelerator, register);
        match self.client.read_register(&name) {
            Ok(Some(value)) => low_word(&value),
            _ => 0,
        }
    }
}

/// A window that is being recorded.
struct OpenWindow<'a> {
    shadow: Shadow<'a>,
    is_own_stub: bool,
    exit_status: Option<i32>,
    cut_short: Option<Error>,
    notes: Vec<String>,
}

impl OpenWindow<'_> {
    fn is_running(&self) -> bool {
        self.exit_status.is_none() && self.cut_short.is_none()
    }

    /// Takes the shadow to the window's end. It fails only if `progress` breaks.
    fn run(&mut self, count: u64, call: Option<CallReturn>, progress: OnProgress<'_>) -> Result<(), Error> {
        let mut done = 0;
        while done < count && self.is_running() && !call.is_some_and(|call| self.has_returned(call)) {
            match self.shadow.advance() {
                Ok(StepOutcome::Exited(status)) => self.exit_status = Some(status),
                Ok(StepOutcome::Foreign) => self.shadow.note_foreign_instruction(),
                Ok(StepOutcome::Halted) if count == u64::MAX && !self.is_own_stub => {
                    let place = self.shadow.describe(self.shadow.hart.pc());
                    self.notes.push(format!("The window ends in an endless loop at {place}."));
                    break;
                }
                Ok(_) => done += 1,
                Err(_) if self.is_own_stub && self.shadow.signal == Some(signal::LIMIT) => break,
                Err(error) => self.cut_short = Some(error),
            }
            let is_report_due = self.shadow.mode != Mode::RunAhead || done % PROGRESS_INTERVAL == 0;
            if is_report_due && progress(done).is_break() {
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    }

    /// While the model does not know the stack pointer, the pc alone decides.
    fn has_returned(&mut self, call: CallReturn) -> bool {
        if call.pc != self.shadow.hart.pc() {
            return false;
        }
        let knows_stack = self.shadow.capture().known_registers().contains(abi::STACK_POINTER);
        !knows_stack || call.is_reached(&self.shadow.hart)
    }

    /// Makes the trace, and checks the target against the model at the window's end or soon after it.
    fn close(mut self, setup: Setup) -> Recorded {
        let must_check_later = self.is_running() && self.shadow.route.stops() > MAX_FINAL_STOPS;
        if self.is_running() && !must_check_later {
            match self.shadow.check_everything() {
                Ok(exit_status) => self.exit_status = exit_status,
                Err(error) => self.cut_short = Some(error),
            }
        }
        let unconfirmed = self.shadow.unconfirmed;
        let trace = self.take_trace(setup);

        let mut is_checked = self.cut_short.is_none();
        if must_check_later {
            is_checked = self.check_further_on().unwrap_or_else(|error| {
                self.cut_short = Some(error);
                false
            });
        }
        if !is_checked && unconfirmed > 0 && self.shadow.unconfirmed >= unconfirmed {
            let instructions = counted(unconfirmed, "instruction");
            self.notes.push(format!("The target did not confirm the last {instructions}."));
        }
        self.notes.extend(self.shadow.notes());
        let round_trips = self.shadow.client().round_trips();
        Recorded { trace, cut_short: self.cut_short, notes: self.notes, round_trips }
    }

    fn take_trace(&mut self, setup: Setup) -> Trace {
        let symbols = self.shadow.symbols;
        let (capture, hart) = self.shadow.capture_and_hart();
        let mut trace = Trace::default();
        trace.setup = setup;
        trace.code = symbols.code_with_text(capture.pcs());
        (trace.segments, trace.end) = capture.finish(hart, self.exit_status);
        trace
    }

    /// The window ends deep in a loop, so the check is made where the model leaves it, if it does so soon.
    /// Returns whether the check was made.
    fn check_further_on(&mut self) -> Result<bool, Error> {
        for _ in 0..MAX_OVERRUN {
            match self.shadow.advance() {
                Ok(StepOutcome::Exited(_)) => return Ok(true),
                Ok(_) if self.shadow.route.stops() <= MAX_FINAL_STOPS => {
                    self.shadow.check_everything()?;
                    return Ok(true);
                }
                Ok(_) => {}
                // What befalls the program after the window is not the window's failure.
                Err(Error::Fault { .. }) => return Ok(self.shadow.unconfirmed == 0),
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }
}
