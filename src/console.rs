//! Standard output for results, and standard error for everything else.

use std::cell::RefCell;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use serde::Serialize;

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// Inputs that are read in parallel get a line each.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Prints a result, with its styles if standard output is a terminal that wants them.
pub fn print(text: &str) -> Result<()> {
    finish(anstream::stdout().write_all(text.as_bytes()))
}

pub fn print_json(document: &impl Serialize) -> Result<()> {
    let mut output = BufWriter::with_capacity(1 << 18, io::stdout().lock());
    let written = serde_json::to_writer_pretty(&mut output, document).map_err(io::Error::from);
    finish(written.and_then(|()| writeln!(output)).and_then(|()| output.flush()))
}

/// A reader that has seen enough, such as `head`, is no failure.
fn finish(written: io::Result<()>) -> Result<()> {
    written
        .or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
        .context("standard output")
}

pub fn note(line: &str) {
    let _ = BARS.suspend(|| writeln!(io::stderr(), "{line}"));
}

pub fn error(error: &anyhow::Error) {
    note(&format!("error: {error:#}"));
}

pub fn warn(line: &str) {
    note(&format!("warning: {line}"));
}

/// Takes a verb, a unit, the count so far and the total.
type Diversion = Box<dyn Fn(&str, &str, u64, Option<u64>)>;

thread_local!(static DIVERSION: RefCell<Option<Diversion>> = const { RefCell::new(None) });

/// Sends this thread's progress to `show`, and not to the terminal.
#[cfg(feature = "gui")]
pub fn divert_progress(show: impl Fn(&str, &str, u64, Option<u64>) + 'static) {
    DIVERSION.set(Some(Box::new(show)));
}

/// A count of work done, drawn on a terminal once the work has taken a while.
pub struct Progress {
    verb: &'static str,
    unit: &'static str,
    total: Option<u64>,
    start: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Counts instructions.
    pub fn new(verb: &'static str, total: Option<u64>) -> Self {
        Self::of("instructions", verb, total)
    }

    pub fn of(unit: &'static str, verb: &'static str, total: Option<u64>) -> Self {
        Self { verb, unit, total, start: Instant::now(), bar: None }
    }

    pub fn show(&mut self, done: u64) {
        if DIVERSION
            .with_borrow(|show| show.as_ref().map(|show| show(self.verb, self.unit, done, self.total)))
            .is_some()
        {
            return;
        }
        if self.bar.is_none() && self.start.elapsed() > PATIENCE {
            let (bar, template) = match self.total {
                Some(total) => {
                    (ProgressBar::new(total), "{msg} {wide_bar} {human_pos} of {human_len} {prefix}")
                }
                None => (ProgressBar::no_length(), "{spinner} {msg}: {human_pos} {prefix}"),
            };
            let style =
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            self.bar = Some(BARS.add(bar).with_style(style).with_message(self.verb).with_prefix(self.unit));
        }
        self.bar.iter().for_each(|bar| bar.set_position(done));
    }

    pub fn clear(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
