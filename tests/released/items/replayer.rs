//! Every public item of `tickscope_replayer`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn variants(value: &replayer::Error) {
        match value {
            replayer::Error::UnknownHart { accelerator, vlen, .. } => {
                is::<String>(accelerator);
                is::<u32>(vlen);
            }
            replayer::Error::TooLong(field_0) => {
                is::<u64>(field_0);
            }
            replayer::Error::Diverged(field_0) => {
                is::<String>(field_0);
            }
            _ => {}
        }
    }
    fn has_traits<
        T: Send + Sync + Unpin + std::error::Error + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &replayer::Error) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<'a>(value: &replayer::Replay<'a>) {
        let replayer::Replay { .. } = value;
    }
    fn new<'a>(
        trace: &'a traces::Trace,
        config: &isa::Config,
    ) -> Result<replayer::Replay<'a>, replayer::Error> {
        <replayer::Replay<'a>>::new(trace, config)
    }
    fn stream<'a, 'this>(this: &'this mut replayer::Replay<'a>) -> &'this mut traces::Stream {
        <replayer::Replay<'a>>::stream(this)
    }
    fn advance<'a, 'this>(this: &'this mut replayer::Replay<'a>) -> Result<bool, replayer::Error> {
        <replayer::Replay<'a>>::advance(this)
    }
    fn has_traits<T: Send + Sync + Unpin>(_: &T) {}
    fn traits<'a>(value: &replayer::Replay<'a>) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<'a>(value: &replayer::TimeTravel<'a>) {
        let replayer::TimeTravel { .. } = value;
    }
    fn new<'a>(
        trace: &'a traces::Trace,
        config: &isa::Config,
        machine: &'a models::Machine,
        limit: u64,
    ) -> Result<replayer::TimeTravel<'a>, replayer::Error> {
        <replayer::TimeTravel<'a>>::new(trace, config, machine, limit)
    }
    fn has_traits<T: Send + Sync + Unpin + recorder::Recording>(_: &T) {}
    fn traits<'a>(value: &replayer::TimeTravel<'a>) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &replayer::Tracker) {
        let replayer::Tracker { .. } = value;
    }
    fn new(layout: traces::Layout) -> replayer::Tracker {
        <replayer::Tracker>::new(layout)
    }
    fn stream<'this>(this: &'this mut replayer::Tracker) -> &'this mut traces::Stream {
        <replayer::Tracker>::stream(this)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe + isa::Observer>(_: &T) {}
    fn traits(value: &replayer::Tracker) {
        has_traits(value)
    }
};

const _: () = {
    fn replay(
        trace: &traces::Trace,
        config: &isa::Config,
        progress: impl FnMut(u64),
    ) -> Result<traces::Stream, replayer::Error> {
        replayer::replay(trace, config, progress)
    }
};
