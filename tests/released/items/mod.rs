//! Code that names every public item of the last release, and is never run.

#![allow(deprecated, dead_code, unused_imports, clippy::all)]

mod analyzer;
mod isa;
mod models;
mod recorder;
mod replayer;
mod rtl;
mod traces;

mod prelude {
    pub use std::fmt::{Debug, Display};
    pub use std::panic::{RefUnwindSafe, UnwindSafe};

    pub use {
        tickscope_analyzer as analyzer, tickscope_isa as isa, tickscope_models as models,
        tickscope_recorder as recorder, tickscope_replayer as replayer, tickscope_rtl as rtl,
        tickscope_traces as traces,
    };

    /// Compiles only if `value` has this type.
    pub fn is<T: ?Sized>(_value: &T) {}
}
