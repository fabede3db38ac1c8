//! The records of a `.metrics` file.
//!
//! They are written in this order, where `*` marks any number:
//!
//! ```text
//! Window Chip
//! (Site* Operation* Steps* Far*)*     one group for each batch of the stream
//! Code*
//! ```

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::site::Site;
use super::steps::Steps;
use super::{Chip, CodePart, Operation};
use crate as public;

/// The format version that is written, and the newest that is read.
pub(crate) const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(crate) enum Record<'a> {
    /// Version 1. What the stream was taken from. A reader checks nothing.
    Window(Window<'a>),
    /// Version 1. The next site. Sites are numbered in the order of their records. A reader checks nothing.
    Site(Site),
    /// Version 1. The next operation, numbered likewise.
    ///
    /// A reader checks that its bytes or multiply-accumulates are below 2⁴⁸, and that no footprint ends above that.
    Operation(Operation<'a>),
    /// Version 1. The next steps.
    ///
    /// A reader checks that each names a site and an operation that came before it, that each has the detail
    /// which its kind needs, that a location names a memory, and that the stream stays within
    /// [`MAX_STEPS`](public::Stream::MAX_STEPS).
    Steps(Steps),
    /// Version 1. A name or a source line. [`CodePart`] says what a reader checks.
    Code(CodePart<'a>),
    /// Version 2. The CXL device's next events. A reader checks that there are no more events than steps so far.
    Far(Vec<FarEvent>),
    /// Version 2. Without it, the window is that of a lone chip. [`Chip`] says what a reader checks.
    Chip(Chip),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Window<'a> {
    program: Cow<'a, str>,
    machine: Cow<'a, str>,
    from_start: bool,
    exit_status: Option<i32>,
    warmup: u64,
}

impl<'a> From<&'a public::Window> for Window<'a> {
    fn from(window: &'a public::Window) -> Self {
        Self {
            program: Cow::Borrowed(&window.program),
            machine: Cow::Borrowed(&window.machine),
            from_start: window.from_start,
            exit_status: window.exit_status,
            warmup: window.warmup,
        }
    }
}

/// The chip gets its default, for it has a record of its own.
impl From<Window<'_>> for public::Window {
    fn from(window: Window<'_>) -> Self {
        Self {
            program: window.program.into_owned(),
            machine: window.machine.into_owned(),
            from_start: window.from_start,
            exit_status: window.exit_status,
            warmup: window.warmup,
            chip: public::Chip::default(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct FarEvent {
    cause: FarCause,
    start: u64,
    done: u64,
    latency: u64,
    accesses: u64,
    misses: u64,
    host_hits: u64,
    fetched_bytes: u64,
    written_bytes: u64,
    promoted_pages: u64,
}

#[derive(Serialize, Deserialize)]
enum FarCause {
    Load,
    Store,
    Transfer,
}

impl From<&public::FarEvent> for FarEvent {
    fn from(event: &public::FarEvent) -> Self {
        Self {
            cause: match event.cause {
                public::FarCause::Load => FarCause::Load,
                public::FarCause::Store => FarCause::Store,
                public::FarCause::Transfer => FarCause::Transfer,
            },
            start: event.start,
            done: event.done,
            latency: event.latency,
            accesses: event.accesses,
            misses: event.misses,
            host_hits: event.host_hits,
            fetched_bytes: event.fetched_bytes,
            written_bytes: event.written_bytes,
            promoted_pages: event.promoted_pages,
        }
    }
}

/// Files do not keep the misses' latency, so it is 0.
impl From<FarEvent> for public::FarEvent {
    fn from(event: FarEvent) -> Self {
        Self {
            cause: match event.cause {
                FarCause::Load => public::FarCause::Load,
                FarCause::Store => public::FarCause::Store,
                FarCause::Transfer => public::FarCause::Transfer,
            },
            start: event.start,
            done: event.done,
            latency: event.latency,
            miss_latency: 0,
            accesses: event.accesses,
            misses: event.misses,
            host_hits: event.host_hits,
            fetched_bytes: event.fetched_bytes,
            written_bytes: event.written_bytes,
            promoted_pages: event.promoted_pages,
        }
    }
}
