//! Running a trace again, and checking that it ends as it was recorded to.

use std::slice;

use tickscope_isa::{Config, Disassembler, Hart, Interpreter, Stop};
use tickscope_traces::{Checksum, Segment, Stream, Trace, text};

use crate::{Tracker, segment};

/// Small enough that a batch is still in the host's cache when it is timed and written.
const BATCH: u64 = 1 << 15;

/// A trace that does not replay.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // The messages document the variants.
pub enum Error {
    #[error(
        "it was recorded on a hart that this version does not have (accelerator `{accelerator}`, VLEN {vlen})"
    )]
    #[non_exhaustive]
    UnknownHart { accelerator: String, vlen: u32 },
    #[error("its {} are more than the {} that can be analyzed at once; choose a window with --break and --count",
        text::counted(*.0, "instruction"), text::grouped(Stream::MAX_STEPS as u64))]
    TooLong(u64),
    #[error("the replay does not end in the recorded final state: {0}")]
    Diverged(String),
}

/// Replays `trace` whole. `progress` is given the number of instructions so far, now and then.
pub fn replay(trace: &Trace, config: &Config, mut progress: impl FnMut(u64)) -> Result<Stream, Error> {
    if trace.instructions() > Stream::MAX_STEPS as u64 {
        return Err(Error::TooLong(trace.instructions()));
    }
    let mut replay = Replay::new(trace, config)?;
    while replay.advance()? {
        progress(replay.hart.instructions());
        if replay.stream().steps.len() > Stream::MAX_STEPS {
            return Err(Error::TooLong(replay.stream().steps.len() as u64));
        }
    }
    Ok(std::mem::take(replay.stream()))
}

/// The hart that `trace` was recorded on, before its first segment.
pub(crate) fn blank_hart(trace: &Trace, config: &Config) -> Result<Hart, Error> {
    let setup = &trace.setup;
    let unknown =
        || Error::UnknownHart { accelerator: text::printable(&setup.accelerator), vlen: setup.vlen };
    Ok(Hart::for_window(&config.for_trace(setup).ok_or_else(unknown)?, setup))
}

/// The error for a stop that the recording did not have.
pub(crate) fn diverged(trace: &Trace, stop: Stop) -> Error {
    Error::Diverged(match stop {
        Stop::Fault(fault) => {
            let place = trace.code.describe(fault.pc).map(|place| format!(" in {place}"));
            format!("{fault}{}", place.unwrap_or_default())
        }
        other => format!("it stopped early ({other:?})"),
    })
}

/// A replay in progress, for those who take the stream a batch at a time.
pub struct Replay<'a> {
    trace: &'a Trace,
    hart: Hart,
    interpreter: Interpreter<Tracker>,
    segments: slice::Iter<'a, Segment>,
    /// The instruction count at which the current segment ends.
    segment_end: u64,
}

impl<'a> Replay<'a> {
    /// The start of `trace`. It fixes all of `config` but the host's part.
    pub fn new(trace: &'a Trace, config: &Config) -> Result<Self, Error> {
        Ok(Self {
            trace,
            hart: blank_hart(trace, config)?,
            interpreter: Interpreter::new(Tracker::new(trace.setup.layout)),
            segments: trace.segments.iter(),
            segment_end: 0,
        })
    }

    /// What has been replayed since the stream was last cleared.
    pub fn stream(&mut self) -> &mut Stream {
        self.interpreter.observer_mut().stream()
    }

    /// Replays some more. At the end it checks the final state, and returns false.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let left = self.segment_end - self.hart.instructions();
        if left == 0 {
            return match self.segments.next() {
                Some(segment) => self.enter(segment).map(|()| true),
                None => self.check_final_state().map(|()| false).map_err(Error::Diverged),
            };
        }
        match self.interpreter.run(&mut self.hart, left.min(BATCH)) {
            // What the host did is the next segment's state.
            Stop::Limit | Stop::HostCall => Ok(true),
            other => Err(diverged(self.trace, other)),
        }
    }

    fn enter(&mut self, segment: &Segment) -> Result<(), Error> {
        segment::apply(segment, &mut self.hart)?;
        self.segment_end = self.segment_end.saturating_add(segment.instructions);
        Ok(())
    }

    fn check_final_state(&mut self) -> Result<(), String> {
        let (end, hart) = (&self.trace.end, &mut self.hart);
        if hart.pc() != end.pc {
            return Err(format!("the pc is {:#x}, not {:#x}", hart.pc(), end.pc));
        }
        let hex = |value: &[u8]| value.iter().rev().map(|byte| format!("{byte:02x}")).collect::<String>();
        for (register, expected) in &end.registers {
            let actual = hart.read_register(*register);
            if actual != *expected {
                let name = Disassembler::register_name(hart.config().accelerator, *register);
                return Err(format!("{name} is 0x{}, not 0x{}", hex(&actual), hex(expected)));
            }
        }
        hart.memory_mut().set_absent(&[]);
        for expected in &end.memory {
            let actual = Checksum::of(expected.ranges.clone(), |address, buffer| {
                _ = hart.memory_mut().read(address, buffer)
            });
            if let (Some(first), Some(last), true) =
                (expected.ranges.first(), expected.ranges.last(), actual != *expected)
            {
                return Err(format!("memory differs between {:#x} and {:#x}", first.start, last.end));
            }
        }
        Ok(())
    }
}
