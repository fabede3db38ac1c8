//! What can go wrong in recording a window, or in serving a debugger.

use std::io;

use tickscope_isa::{Fault, Symbols, UnknownPlace};
use tickscope_traces::text;

/// Why a window could not be recorded, or a debugger served.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // The messages document the variants.
pub enum Error {
    #[error(transparent)]
    UnknownPlace(#[from] UnknownPlace),
    #[error("{}", never_reached(.place, *.hits, *.skip, .ending))]
    #[non_exhaustive]
    NeverReached { place: String, hits: u64, skip: u64, ending: String },
    #[error("{explanation}")]
    #[non_exhaustive]
    Fault { fault: Box<Fault>, explanation: String },
    #[error("the window reads more than {} of memory; record fewer instructions, or raise guest.memory_limit", text::size(*.0))]
    TooLarge(u64),
    #[error("gdb connection: {0}")]
    Connection(#[from] io::Error),
    #[error("gdb target: {0}")]
    Target(String),
    #[error("the target closed the connection")]
    Closed,
    #[error("cannot detach: {cause}\n{left}")]
    #[non_exhaustive]
    Detach { cause: Box<Error>, left: String },
    #[error("interrupted")]
    Interrupted,
}

fn never_reached(place: &str, hits: u64, skip: u64, ending: &str) -> String {
    match hits {
        0 => format!("the breakpoint `{place}` was never reached: {ending}"),
        _ => format!(
            "the breakpoint `{place}` was reached only {}, not enough for --skip {skip}: {ending}",
            text::counted(hits, "time")
        ),
    }
}

impl Error {
    pub(crate) fn fault(symbols: &Symbols, fault: Box<Fault>) -> Self {
        Self::Fault { explanation: fault.explain(symbols), fault }
    }
}
