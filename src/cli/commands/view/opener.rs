//! How the viewer gets its runs: from the library, on a thread of its own.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Error, Result};
use clap::ValueEnum;
use tickscope::internal::{InputKind, kind_of, view};
use tickscope::{MemJob, Options, Run, Stage, Window};
use tickscope_analyzer::view::Curves;
use tickscope_gui::{Opened, Opener, Progress, Source};
use tickscope_traces::text::{self, grouped};

use crate::options::DemoName;

/// The limit on a file of `mem`'s results.
const MAX_RESULTS_BYTES: u64 = 16 << 20;

pub struct LibraryOpener {
    pub window: Window,
    pub options: Options,
}

impl Opener for LibraryOpener {
    fn demos(&self) -> Vec<(String, String)> {
        let describe = |demo: &DemoName| (demo.name().to_owned(), demo.summary().to_owned());
        DemoName::value_variants().iter().map(describe).collect()
    }

    fn open(&self, source: &Source, progress: &Progress) -> Result<Opened, String> {
        progress.set("reading".to_owned(), None);
        let shown = progress.clone();
        let mut options = self.options.clone();
        options.monitor = options.monitor.on_progress(move |progress| show(progress, &shown));
        let opened = match source {
            Source::Demo(name) => open_demo(name, &options),
            Source::File(path) => self.open_file(path, source.name(), options),
        };
        opened.map_err(|error| format!("{error:#}"))
    }
}

/// Shows the library's progress in the window, and stops the work once the user has cancelled it there.
fn show(progress: tickscope::Progress, shown: &Progress) -> ControlFlow<()> {
    let verb = progress.stage.verb();
    let share = progress.total.map(|total| progress.done as f32 / total.max(1) as f32);
    match progress.stage.unit() {
        _ if progress.stage == Stage::Running => {}
        Some(unit) => shown.set(format!("{verb}: {} {unit}", grouped(progress.done)), share),
        None => shown.set(verb.to_owned(), None),
    }
    if shown.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn open_demo(name: &str, options: &Options) -> Result<Opened> {
    match DemoName::from_str(name, true).map_err(Error::msg)? {
        DemoName::Kernel(demo) => analyze(demo.open(options)?, name.to_owned(), options),
        DemoName::FarMemory => {
            let comparison = tickscope::mem(&MemJob::demo(), options)?;
            let curves = Curves::parse(&serde_json::to_string(&comparison)?).map_err(Error::msg)?;
            Ok(Opened::Curves(curves))
        }
    }
}

impl LibraryOpener {
    fn open_file(&self, path: &Path, name: String, mut options: Options) -> Result<Opened> {
        let run = match kind_of(path) {
            Ok(InputKind::Elf) => Run::open(path, &self.window, &options)?,
            // The window and the arguments are for ELFs, beside which other files may be opened.
            Ok(_) => {
                options.guest = Default::default();
                Run::open(path, &Window::default(), &options)?
            }
            Err(error) => {
                let Some(text) = read_mem_results(path) else { return Err(error.into()) };
                let curves =
                    Curves::parse(&text).map_err(Error::msg).with_context(|| path.display().to_string())?;
                return Ok(Opened::Curves(curves));
            }
        };
        analyze(run, name, &options)
    }
}

fn analyze(run: Run, name: String, options: &Options) -> Result<Opened> {
    Ok(Opened::Run(Arc::new(view(run, name, options)?)))
}

/// `None` if the file does not even look like JSON or like `mem`'s CSV.
fn read_mem_results(path: &Path) -> Option<String> {
    let text = text::read(path, MAX_RESULTS_BYTES).ok()?;
    let is_json = text.trim_start().starts_with('{');
    if is_json || text.to_lowercase().contains("amat_ns") { Some(text) } else { None }
}
