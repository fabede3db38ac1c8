//! `tickscope view`.

mod opener;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Error, Result, ensure};
use clap::{Args, ValueEnum};
use tickscope::internal::choose_machine;
use tickscope::{Options, Streams};
use tickscope_gui::{Source, Start, ThemePreference, WindowOptions};

use self::opener::LibraryOpener;
use crate::console;
use crate::options::{DemoName, GuestArgs, MachineArgs, WindowArgs, WrongUsage, count, refuse_overwrite};

const WIDTHS: RangeInclusive<u16> = 760..=8192;
const HEIGHTS: RangeInclusive<u16> = 480..=8192;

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
    demo: Option<DemoName>,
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
    opening: OpeningArgs,
}

#[derive(Args)]
struct OpeningArgs {
    /// Time the first N instructions without showing them
    #[arg(long, value_name = "N", value_parser = count)]
    warmup: Option<u64>,
    /// Time the N most promising suggestions; with 0 there is no advice
    #[arg(long, value_name = "N", default_value_t = Options::default().suggestions)]
    suggestions: usize,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Theme {
    Light,
    Dark,
}

fn size(text: &str) -> Result<[u16; 2], String> {
    if let Some((width, height)) = text.split_once(['x', 'X', '×'])
        && let (Ok(width), Ok(height)) = (width.trim().parse(), height.trim().parse())
        && WIDTHS.contains(&width)
        && HEIGHTS.contains(&height)
    {
        return Ok([width, height]);
    }
    Err(format!(
        "write a size from {}x{} to {}x{}",
        WIDTHS.start(),
        HEIGHTS.start(),
        WIDTHS.end(),
        HEIGHTS.end()
    ))
}

fn scale(text: &str) -> Result<f32, String> {
    match text.parse() {
        Ok(scale) if (0.5..=4.0).contains(&scale) => Ok(scale),
        _ => Err("write a factor from 0.5 to 4".to_owned()),
    }
}

impl View {
    pub fn execute(self) -> Result<ExitCode> {
        let opener = Arc::new(self.opening.opener());
        choose_machine(&opener.options)?;
        if let Some(picture) = &self.screenshot {
            let is_png = picture.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
            ensure!(
                is_png,
                WrongUsage::new(format!("{}: a screenshot's name ends in .png", picture.display()))
            );
            for input in &self.inputs {
                refuse_overwrite(input, picture)?;
            }
        }

        let mut sources = Vec::new();
        if let Some(demo) = self.demo {
            sources.push(Source::Demo(demo.name().to_owned()));
        }
        sources.extend(self.inputs.into_iter().map(Source::File));
        let start = Start { sources, find: self.find, advice: self.advice };
        if self.time_frames {
            print_frame_times(opener, start, self.size)?;
            return Ok(ExitCode::SUCCESS);
        }

        let theme = match self.theme {
            Some(Theme::Light) => ThemePreference::Light,
            Some(Theme::Dark) => ThemePreference::Dark,
            None => ThemePreference::System,
        };
        let window = WindowOptions { size: self.size, scale: self.scale, theme, screenshot: self.screenshot };
        tickscope_gui::show(opener, start, &window).map_err(Error::msg)?;
        Ok(ExitCode::SUCCESS)
    }
}

impl OpeningArgs {
    fn opener(&self) -> LibraryOpener {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::OutputToStderr);
        options.warmup = self.warmup;
        options.suggestions = self.suggestions;
        LibraryOpener { window: self.window.window(), options }
    }
}

fn print_frame_times(opener: Arc<LibraryOpener>, start: Start, size: [u16; 2]) -> Result<()> {
    let (opening, frames) = tickscope_gui::time_frames(opener, start, size).map_err(Error::msg)?;
    let mut text = format!("on screen in {:.2} s\n", opening.as_secs_f64());
    for frame in frames {
        let median = 1e3 * frame.median.as_secs_f64();
        let slowest = 1e3 * frame.slowest.as_secs_f64();
        text += &format!("{} cycles: median {median:.2} ms, slowest {slowest:.2} ms\n", frame.cycles);
    }
    console::print(&text)
}
