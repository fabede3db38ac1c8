//! Replays that can be cancelled, or that own their trace.
//! They are for Tickscope's own crates, and may change in any release.

use std::ops::ControlFlow;
use std::sync::Arc;

use tickscope_isa::Config;
use tickscope_traces::{Stream, Trace};

use crate::replay::TraceRef;
use crate::{Error, Replay};

/// As [`crate::replay()`], but it returns `None` once `progress` breaks.
pub fn replay(
    trace: &Trace,
    config: &Config,
    progress: &mut dyn FnMut(u64) -> ControlFlow<()>,
) -> Result<Option<Stream>, Error> {
    if trace.instructions() > Stream::MAX_STEPS as u64 {
        return Err(Error::TooLong(trace.instructions()));
    }
    let mut replay = Replay::new(trace, config)?;
    while replay.advance()? {
        if progress(replay.instructions()).is_break() {
            return Ok(None);
        }
        // A macro-instruction unrolls into many steps.
        let steps = replay.stream().steps.len();
        if steps > Stream::MAX_STEPS {
            return Err(Error::TooLong(steps as u64));
        }
    }
    Ok(Some(std::mem::take(replay.stream())))
}

/// As [`Replay::new`], but the replay keeps its trace alive.
pub fn replay_shared(trace: Arc<Trace>, config: &Config) -> Result<Replay<'static>, Error> {
    Replay::start(TraceRef::Shared(trace), config)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trace() -> Trace {
        Trace::open("../tests/data/version-1.trace".as_ref()).unwrap()
    }

    #[test]
    fn a_break_ends_the_replay() {
        let stream = replay(&trace(), &Config::default(), &mut |_| ControlFlow::Break(())).unwrap();
        assert!(stream.is_none());
    }

    #[test]
    fn a_shared_replay_outlives_its_callers_trace() {
        let trace = Arc::new(trace());
        let instructions = trace.instructions();
        let mut replay = replay_shared(trace, &Config::default()).unwrap();
        while replay.advance().unwrap() {}
        assert_eq!(replay.stream().instructions(), instructions);
    }
}
