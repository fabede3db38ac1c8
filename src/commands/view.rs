use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Error, Result, ensure};
use clap::{Args, ValueEnum};
use tickscope_analyzer::Options;
use tickscope_analyzer::view::{Curves, Run};
use tickscope_gui::{Opened, Opener, Progress, Source, Start, ThemePreference, WindowOptions as Screen};
use tickscope_traces::text::{self, grouped};

use super::mem::Mem;
use crate::console;
use crate::demos::Name;
use crate::input::{self, Reader};
use crate::options::{
    GuestOptions, MachineOptions, ReportOptions, WindowOptions, WrongUsage, count, refuse_overwrite,
};

const MOST_RESULTS_BYTES: u64 = 16 << 20;

/// Explore runs on a timeline, try the advice and other machines, and compare
#[derive(Args)]
#[command(after_help = "Press ? in the window for the keys.

Examples:
  tickscope view
  tickscope view model.elf --break attention --count 600000
  tickscope view before.trace after.trace
  tickscope mem --workload ycsb-b --local 10%,25%,50% --json > designs.json && tickscope view designs.json
  xvfb-run tickscope view --demo matmul --advice 1 --screenshot matmul.png")]
pub struct View {
    /// ELFs, traces, metrics files, or results of mem; a second run is compared with the first
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Open a built-in demo
    #[arg(long, value_enum, value_name = "NAME")]
    demo: Option<Name>,
    /// Go to the first match: an operator, FILE:LINE, an address, or a DMA's id
    #[arg(long, value_name = "TEXT")]
    find: Option<String>,
    /// Go to the advice of this rank, and show its timeline under the real one
    #[arg(long, value_name = "N")]
    advice: Option<usize>,
    /// Write a picture of the window, and exit
    #[arg(long, value_name = "F.png")]
    screenshot: Option<PathBuf>,
    /// [default: the desktop's]
    #[arg(long, value_enum)]
    theme: Option<Theme>,
    /// The window's size, in points
    #[arg(long, value_name = "WxH", default_value = "1280x800", value_parser = size)]
    size: [u16; 2],
    /// Draw everything this many times as large as the display asks for
    #[arg(long, value_name = "FACTOR", value_parser = scale)]
    scale: Option<f32>,
    /// Open no window, and time frames at every zoom
    #[arg(long, hide = true)]
    time_frames: bool,
    #[command(flatten)]
    opening: Opening,
}

#[derive(Args)]
struct Opening {
    /// Time the first N instructions without showing them
    #[arg(long, value_name = "N", value_parser = count)]
    warmup: Option<u64>,
    /// Time the N most promising suggestions; with 0 there is no advice
    #[arg(long, value_name = "N", default_value_t = Options::default().suggestions)]
    suggestions: usize,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Theme {
    Light,
    Dark,
}

fn size(text: &str) -> Result<[u16; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some([width.trim().parse().ok()?, height.trim().parse().ok()?]));
    let fits = |[width, height]: &[u16; 2]| (760..=8192).contains(width) && (480..=8192).contains(height);
    sides.filter(fits).ok_or_else(|| "write a size from 760x480 to 8192x8192".to_owned())
}

fn scale(text: &str) -> Result<f32, String> {
    text.parse()
        .ok()
        .filter(|scale| (0.5..=4.0).contains(scale))
        .ok_or_else(|| "write a factor from 0.5 to 4".to_owned())
}

impl View {
    pub fn execute(self) -> Result<ExitCode> {
        self.opening.machine.machine()?;
        if let Some(picture) = &self.screenshot {
            let is_png = picture.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
            ensure!(is_png, WrongUsage(format!("{}: a screenshot's name ends in .png", picture.display())));
            self.inputs.iter().try_for_each(|input| refuse_overwrite(input, picture))?;
        }
        let sources = self
            .demo
            .map(|demo| Source::Demo(demo.about().0))
            .into_iter()
            .chain(self.inputs.into_iter().map(Source::File));
        let (start, opener) = (
            Start { sources: sources.collect(), find: self.find, advice: self.advice },
            Arc::new(self.opening),
        );
        if self.time_frames {
            let (opening, frames) =
                tickscope_gui::time_frames(opener, start, self.size).map_err(Error::msg)?;
            let lines = frames.iter().map(|frame| {
                let [median, slowest] = [frame.median, frame.slowest].map(|time| 1e3 * time.as_secs_f64());
                format!("{} cycles: median {median:.2} ms, slowest {slowest:.2} ms\n", frame.cycles)
            });
            console::print(&format!(
                "on screen in {:.2} s\n{}",
                opening.as_secs_f64(),
                lines.collect::<String>()
            ))?;
            return Ok(ExitCode::SUCCESS);
        }
        let theme = match self.theme {
            Some(Theme::Light) => ThemePreference::Light,
            Some(Theme::Dark) => ThemePreference::Dark,
            None => ThemePreference::System,
        };
        let screen = Screen { size: self.size, scale: self.scale, theme, screenshot: self.screenshot };
        tickscope_gui::show(opener, start, &screen).map_err(Error::msg)?;
        Ok(ExitCode::SUCCESS)
    }
}

impl Opener for Opening {
    fn demos(&self) -> Vec<(String, String)> {
        Name::value_variants().iter().map(|name| name.about()).collect()
    }

    fn open(&self, source: &Source, progress: &Progress) -> Result<Opened, String> {
        let shown = progress.clone();
        console::divert_progress(move |verb, unit, done, total| {
            shown.set(
                format!("{verb}: {} {unit}", grouped(done)),
                total.map(|total| done as f32 / total as f32),
            );
        });
        self.load(source, progress).map_err(|error| format!("{error:#}"))
    }
}

impl Opening {
    fn load(&self, source: &Source, progress: &Progress) -> Result<Opened> {
        let report = ReportOptions { warmup: self.warmup, json: false };
        let (chips, machine) = match source {
            Source::Demo(name) => match Name::from_str(name, true).map_err(Error::msg)?.kernel() {
                Some(kernel) => kernel.run(&self.machine, &report)?,
                None => {
                    return Ok(Opened::Curves(
                        Curves::parse(&Mem::demo(None, report, self.machine.clone())?.json()?)
                            .map_err(Error::msg)?,
                    ));
                }
            },
            Source::File(path) => {
                progress.set("reading".to_owned(), None);
                let Self { machine, window, guest, .. } = self;
                let (none, no_guest) = (WindowOptions::default(), GuestOptions::default());
                // The window and the arguments are for ELFs, beside which other files may be opened.
                let (window, guest) = match input::kind_of(path) {
                    Ok(None) => (window, guest),
                    Ok(Some(_)) => (&none, &no_guest),
                    Err(error) => return results(path).unwrap_or(Err(error)).map(Opened::Curves),
                };
                Reader { machine, window, guest, report: &report, is_one_of_several: true }.read(path)?
            }
        };
        let instructions = chips.iter().map(|metrics| metrics.stream.instructions()).sum();
        progress.set(format!("analyzing {} instructions", grouped(instructions)), None);
        let mut options = Options::default();
        options.suggestions = self.suggestions;
        Ok(Opened::Run(Arc::new(Run::of_chips(source.name(), chips, machine, &options))))
    }
}

/// `None` if the file does not even look like JSON or like `mem`'s CSV.
fn results(path: &Path) -> Option<Result<Curves>> {
    let text = text::read(path, MOST_RESULTS_BYTES).ok()?;
    let is_meant = text.trim_start().starts_with('{') || text.to_lowercase().contains("amat_ns");
    is_meant.then(|| Curves::parse(&text).map_err(Error::msg).with_context(|| path.display().to_string()))
}
