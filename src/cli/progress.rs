//! Progress bars on standard error.

use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use tickscope::{Options, Stage};

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// Inputs that are read in parallel get a line each.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Takes the bars off the terminal while `print` writes to it.
pub fn hidden<T>(print: impl FnOnce() -> T) -> T {
    BARS.suspend(print)
}

/// Runs a job of the library with a bar, which follows its stages and is gone when this returns.
pub fn with_bar<T>(options: &Options, job: impl FnOnce(&Options) -> T) -> T {
    let bar = Arc::new(Bar::new("", "", None));
    let shared = bar.clone();
    let mut options = options.clone();
    options.monitor = options.monitor.on_progress(move |progress| {
        // A program runs while its accesses are read, and the bar counts those.
        if progress.stage != Stage::Running {
            let stage = progress.stage;
            shared.relabel(Label { verb: stage.verb(), unit: stage.unit(), total: progress.total });
            shared.show(progress.done);
        }
        ControlFlow::Continue(())
    });
    let result = job(&options);
    bar.clear();
    result
}

/// A count of work done, drawn on a terminal once the work has taken a while.
pub struct Bar {
    start: Instant,
    state: Mutex<State>,
}

struct State {
    label: Label,
    drawn: Option<ProgressBar>,
}

#[derive(Clone, Copy, PartialEq)]
struct Label {
    verb: &'static str,
    /// `None` if the work has no count.
    unit: Option<&'static str>,
    total: Option<u64>,
}

impl Bar {
    /// It reads like `replaying 1,000 of 5,000 instructions`.
    pub fn new(verb: &'static str, unit: &'static str, total: Option<u64>) -> Self {
        let label = Label { verb, unit: Some(unit), total };
        Self { start: Instant::now(), state: Mutex::new(State { label, drawn: None }) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn relabel(&self, label: Label) {
        let mut state = self.state();
        if state.label != label {
            state.label = label;
            state.erase();
        }
    }

    pub fn show(&self, done: u64) {
        let mut state = self.state();
        if state.drawn.is_none() && self.start.elapsed() > PATIENCE {
            state.drawn = Some(state.label.draw());
        }
        if let Some(drawn) = &state.drawn {
            drawn.set_position(done);
        }
    }

    /// Takes it off the terminal, as dropping it does.
    pub fn clear(&self) {
        self.state().erase();
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

impl State {
    fn erase(&mut self) {
        if let Some(drawn) = self.drawn.take() {
            drawn.finish_and_clear();
        }
    }
}

impl Label {
    fn draw(self) -> ProgressBar {
        let (bar, template) = match (self.unit, self.total) {
            (None, _) => (ProgressBar::no_length(), "{spinner} {msg}"),
            (_, None) => (ProgressBar::no_length(), "{spinner} {msg}: {human_pos} {prefix}"),
            (_, Some(total)) => {
                (ProgressBar::new(total), "{msg} {wide_bar} {human_pos} of {human_len} {prefix}")
            }
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        BARS.add(bar).with_style(style).with_message(self.verb).with_prefix(self.unit.unwrap_or_default())
    }
}
