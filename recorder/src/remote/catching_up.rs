//! Bringing the target to where the model is, and checking that they agree there.

use std::ops::Range;

use tickscope_isa::Register;
use tickscope_traces::RegisterSet;

use super::shadow::{Mode, Shadow};
use crate::bytes::{hex_value, offsets_from};
use crate::client::{BreakpointSite, RunLength, StopReply, instruction_length};
use crate::{Error, signal};

/// Whether a target that implements the same instructions must have the model's value in `register`.
pub(crate) fn is_comparable(register: Register) -> bool {
    register < Register::PRIVILEGE
        || (Register::accelerator(0)..=Register::accelerator(31)).contains(&register)
}

impl Shadow<'_> {
    /// Runs the target along the route, which ends at `pc`. Returns its exit status if it exits on the way.
    pub fn catch_up(&mut self, pc: u64) -> Result<Option<i32>, Error> {
        self.route.force_end(pc);
        for [from, to] in self.route.take().array_windows() {
            self.client().check_cancelled()?;
            let count = to.index - from.index;
            let reply = self.run_leg(count, to.pc, to.is_first_visit)?;
            match self.exit_status(reply)? {
                None => {}
                Some(status) if count == 1 => return Ok(Some(status)),
                Some(status) => {
                    let place = self.describe(to.pc);
                    return Err(self.diverged(format!("it exited with status {status} before {place}")));
                }
            }
        }
        Ok(None)
    }

    /// Takes the target through `count` instructions to `pc`, by a breakpoint if it can, or else by steps.
    fn run_leg(&mut self, count: u64, pc: u64, is_first_visit: bool) -> Result<StopReply, Error> {
        // A breakpoint would stop the target early if the leg passes its end on the way.
        let may_run = count > 1 && is_first_visit;
        if may_run && let Some(reply) = self.run_to(pc, RunLength::Instructions(count))? {
            return Ok(reply);
        }
        for _ in 0..count {
            let reply = self.single_step(pc, RunLength::Instructions(1))?;
            if reply != StopReply::Trap {
                return Ok(reply);
            }
        }
        Ok(StopReply::Trap)
    }

    /// Returns `None` if no breakpoint can be set at `pc`.
    fn run_to(&mut self, pc: u64, length: RunLength) -> Result<Option<StopReply>, Error> {
        let site = match self.known_site(pc) {
            Some(site) => site,
            None => self.client().read_site(pc)?,
        };
        self.client().run_to(&site, length)
    }

    /// The instruction at `pc`, if the model has it. That saves a round trip.
    fn known_site(&mut self, pc: u64) -> Option<BreakpointSite> {
        let (capture, hart) = self.capture_and_hart();
        let mut first = [0];
        hart.memory_mut().read(pc, &mut first).ok()?;
        let mut bytes = vec![0; instruction_length(first[0])];
        hart.memory_mut().read(pc, &mut bytes).ok()?;
        let is_known = (pc..).take(bytes.len()).all(|address| capture.knows(address));
        is_known.then_some(BreakpointSite { pc, bytes })
    }

    /// Steps the target. A stub that cannot step is run to `next_pc` instead.
    pub(super) fn single_step(&mut self, next_pc: u64, length: RunLength) -> Result<StopReply, Error> {
        if self.client().can_step() {
            return self.client().step(length);
        }
        let reply = self.run_to(next_pc, length)?;
        reply.ok_or_else(|| Error::Target("it can neither step nor set a breakpoint".into()))
    }

    /// The exit status in `reply`, or `None` if the target merely stopped. A signal is an error.
    pub(super) fn exit_status(&mut self, reply: StopReply) -> Result<Option<i32>, Error> {
        let (what, number, pc) = match reply {
            StopReply::Trap => return Ok(None),
            StopReply::Exited(status) => return Ok(Some(status)),
            StopReply::Signal(number) => ("stopped with", number, self.client().pc().ok()),
            StopReply::Killed(number) => ("was ended by", number, None),
        };
        self.signal = Some(number);
        let place = pc.map(|pc| format!(" at {}", self.describe(pc))).unwrap_or_default();
        Err(Error::Target(format!("the program {what} {}{place}", signal::describe(number))))
    }

    /// The error for a target that differs from the model, with the likely cause in this mode.
    fn diverged(&self, how: String) -> Error {
        let advice = match self.mode {
            Mode::RunAhead => "if a device or another core writes memory, use --device or --step",
            Mode::Step | Mode::Verify => "an interrupt may have come",
        };
        Error::Target(format!(
            "it diverged from the model: {how}; {advice}; else `tickscope verify` finds the instruction"
        ))
    }

    /// Checks that the target's step over the instruction at `from` has taken it to `expected`.
    pub(super) fn check_pc(&mut self, from: u64, expected: u64) -> Result<(), Error> {
        let pc = self.client().pc()?;
        if pc != expected {
            let place = self.describe(from);
            return Err(self.diverged(format!("after {place} it is at {pc:#x}, not {expected:#x}")));
        }
        Ok(())
    }

    /// Compares the pc and the known integer registers but `skipped`, in one round trip.
    pub(super) fn check_integers(&mut self, pc: u64, skipped: RegisterSet) -> Result<(), Error> {
        self.check_registers(pc, &|register| register.is_integer() && !skipped.contains(register))
    }

    fn check_registers(&mut self, pc: u64, is_wanted: &dyn Fn(Register) -> bool) -> Result<(), Error> {
        self.client().read_all_registers()?;
        let target_pc = self.client().pc()?;
        if target_pc != pc {
            return Err(self.diverged(format!("it is at {}, not {pc:#x}", self.describe(target_pc))));
        }
        let (capture, hart) = self.capture_and_hart();
        for register in capture.known_registers().iter().filter(|&register| is_wanted(register)) {
            let expected = hart.read_register(register);
            if let Some(actual) = capture.source.value(hart, register)?
                && actual != expected
            {
                let values = if register.is_vector() {
                    "differs".to_owned()
                } else {
                    format!("is {}, not {}", hex_value(&actual), hex_value(&expected))
                };
                let name = self.register_name(register);
                return Err(self.diverged(format!("at {} its {name} {values}", self.describe(pc))));
            }
        }
        Ok(())
    }

    /// Catches up, and compares all that the window determined. Returns the exit status if the target exits.
    pub fn check_everything(&mut self) -> Result<Option<i32>, Error> {
        let pc = self.hart.pc();
        if let Some(status) = self.catch_up(pc)? {
            return Ok(Some(status));
        }
        self.check_registers(pc, &is_comparable)?;
        for ranges in self.capture().written() {
            self.check_written(&ranges)?;
        }
        self.unconfirmed = 0;
        Ok(None)
    }

    /// Compares bytes that the window wrote. Their `ranges` ascend, and lie in one page.
    fn check_written(&mut self, ranges: &[Range<u64>]) -> Result<(), Error> {
        let others_may_write = self.mode == Mode::Step;
        let (capture, hart) = self.capture_and_hart();
        let whole = ranges[0].start..ranges[ranges.len() - 1].end;
        let mut expected = vec![0; (whole.end - whole.start) as usize];
        let mut actual = expected.clone();
        let _ = hart.memory_mut().read(whole.start, &mut expected);

        // One read serves for all the ranges, unless it would touch a device.
        let reads = if capture.source.is_device(&whole) { ranges } else { std::slice::from_ref(&whole) };
        let mut is_mapped = true;
        for read in reads {
            let buffer = &mut actual[offsets_from(whole.start, read)];
            is_mapped &= capture.source.client.read_memory(read.start, buffer)?;
        }

        for address in ranges.iter().cloned().flatten() {
            let offset = (address - whole.start) as usize;
            if is_mapped && expected[offset] == actual[offset] {
                continue;
            }
            if capture.knows(address) && !others_may_write {
                let place = self.describe(self.hart.pc());
                return Err(self.diverged(format!("at {place} its byte at {address:#x} differs")));
            }
            // The outside has changed it since.
            capture.disown_memory(address..address + 1);
        }
        Ok(())
    }
}
