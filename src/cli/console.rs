//! Standard output for results, and standard error for everything else.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::Once;

use anyhow::{Context, Result};
use serde::Serialize;
use tickscope::Notice;

use crate::{progress, sweep};

const JSON_BUFFER_BYTES: usize = 1 << 18;

/// Prints a result, with its styles if standard output is a terminal that wants them.
pub fn print(text: &str) -> Result<()> {
    finish(anstream::stdout().write_all(text.as_bytes()))
}

pub fn print_json(document: &impl Serialize) -> Result<()> {
    let write = || {
        let mut output = BufWriter::with_capacity(JSON_BUFFER_BYTES, io::stdout().lock());
        serde_json::to_writer_pretty(&mut output, document)?;
        writeln!(output)?;
        output.flush()
    };
    finish(write())
}

fn finish(written: io::Result<()>) -> Result<()> {
    match written {
        // A reader that has seen enough, such as `head`, is no failure.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("standard output"),
    }
}

/// Prints a line on standard error, above any progress bar.
pub fn note(line: &str) {
    _ = progress::hidden(|| writeln!(io::stderr(), "{line}"));
}

pub fn error(error: &anyhow::Error) {
    note(&format!("error: {error:#}"));
}

pub fn warn(line: &str) {
    note(&format!("warning: {line}"));
}

/// Passes on what the library has to say besides its result.
pub fn show_notice(notice: &Notice) {
    match notice {
        Notice::Machine(machine) => sweep::child::tell_machine(machine),
        Notice::ShortFlits => {
            // Several inputs share one machine.
            static WARNED: Once = Once::new();
            WARNED.call_once(|| warn(&notice.to_string()));
        }
        _ if notice.is_warning() => warn(&notice.to_string()),
        _ => {}
    }
}

/// As [`show_notice`], for a command whose results have no place to say how a table was read.
pub fn show_notice_or_columns(notice: &Notice) {
    match notice {
        Notice::Columns { sentence, .. } => note(sentence),
        _ => show_notice(notice),
    }
}
