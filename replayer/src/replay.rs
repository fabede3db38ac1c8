//! Running a trace again, and checking that it ends as it was recorded to.

use std::ops::{ControlFlow, Deref};
use std::sync::Arc;

use tickscope_isa::{Config, Disassembler, Hart, Interpreter, Stop};
use tickscope_recorder::internal::hex_value;
use tickscope_traces::{Checksum, Stream, Trace, text};

use crate::{Tracker, internal, segment};

/// The instructions in a batch: few enough that it is still in the host's cache when it is timed and written.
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
    let stream = internal::replay(trace, config, &mut |instructions| {
        progress(instructions);
        ControlFlow::Continue(())
    })?;
    Ok(stream.expect("nothing cancels this replay"))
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

/// A trace that a replay either borrows or keeps alive.
pub(crate) enum TraceRef<'a> {
    Borrowed(&'a Trace),
    Shared(Arc<Trace>),
}

impl Deref for TraceRef<'_> {
    type Target = Trace;

    fn deref(&self) -> &Trace {
        match self {
            Self::Borrowed(trace) => trace,
            Self::Shared(trace) => trace,
        }
    }
}

/// A replay in progress, for those who take the stream a batch at a time.
pub struct Replay<'a> {
    trace: TraceRef<'a>,
    hart: Hart,
    interpreter: Interpreter<Tracker>,
    /// The index of the first segment that has not begun.
    next_segment: usize,
    /// The instruction count at which the current segment ends.
    segment_end: u64,
}

impl<'a> Replay<'a> {
    /// A replay at the start of `trace`. The trace overrides all of `config` but the host's part.
    pub fn new(trace: &'a Trace, config: &Config) -> Result<Self, Error> {
        Self::start(TraceRef::Borrowed(trace), config)
    }

    pub(crate) fn start(trace: TraceRef<'a>, config: &Config) -> Result<Self, Error> {
        Ok(Self {
            hart: blank_hart(&trace, config)?,
            interpreter: Interpreter::new(Tracker::new(trace.setup.layout)),
            trace,
            next_segment: 0,
            segment_end: 0,
        })
    }

    /// The instructions replayed so far.
    pub(crate) fn instructions(&self) -> u64 {
        self.hart.instructions()
    }

    /// What has been replayed since the stream was last cleared.
    pub fn stream(&mut self) -> &mut Stream {
        self.interpreter.observer_mut().stream()
    }

    /// Replays some more. At the end it checks the final state, and returns false.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let left = self.segment_end - self.hart.instructions();
        if left == 0 {
            let Some(segment) = self.trace.segments.get(self.next_segment) else {
                self.check_final_state().map_err(Error::Diverged)?;
                return Ok(false);
            };
            self.next_segment += 1;
            segment::apply(segment, &mut self.hart)?;
            self.segment_end = self.segment_end.saturating_add(segment.instructions);
            return Ok(true);
        }
        match self.interpreter.run(&mut self.hart, left.min(BATCH)) {
            // What the host did is the next segment's state.
            Stop::Limit | Stop::HostCall => Ok(true),
            other => Err(diverged(&self.trace, other)),
        }
    }

    /// The error tells the first thing that differs from the recorded final state.
    fn check_final_state(&mut self) -> Result<(), String> {
        let end = &self.trace.end;
        let hart = &mut self.hart;
        if hart.pc() != end.pc {
            return Err(format!("the pc is {:#x}, not {:#x}", hart.pc(), end.pc));
        }
        for (register, expected) in &end.registers {
            let actual = hart.read_register(*register);
            if actual != *expected {
                let name = Disassembler::register_name(hart.config().accelerator, *register);
                return Err(format!("{name} is {}, not {}", hex_value(&actual), hex_value(expected)));
            }
        }
        hart.memory_mut().set_absent(&[]);
        for expected in &end.memory {
            let actual = Checksum::of(expected.ranges.clone(), |address, buffer| {
                _ = hart.memory_mut().read(address, buffer)
            });
            if actual != *expected
                && let Some(first) = expected.ranges.first()
                && let Some(last) = expected.ranges.last()
            {
                return Err(format!("memory differs between {:#x} and {:#x}", first.start, last.end));
            }
        }
        Ok(())
    }
}
