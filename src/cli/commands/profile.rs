//! `tickscope profile`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use serde::Serialize;
use tickscope_analyzer::WorstWindow;

use crate::console;
use crate::options::{GuestArgs, MachineArgs, ReportArgs};
use crate::progress::with_bar;
use crate::shell::CommandLine;

/// Time a whole run by operator, in constant memory, and find the window worth recording
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope profile model.elf\n  tickscope profile model.elf --machine edge --json -- weights.bin"
)]
pub struct Profile {
    elf: PathBuf,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

#[derive(Serialize)]
struct Document {
    #[serde(flatten)]
    profile: tickscope::Profile,
    record_command: Option<String>,
}

impl Profile {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(self.report.guest_streams());
        options.warmup = self.report.warmup;
        let profile = with_bar(&options, |options| tickscope::profile(&self.elf, options))?;

        let record_command = profile.worst_window.as_ref().map(|window| self.record_command(window));
        if self.report.json {
            console::print_json(&Document { profile, record_command })?;
        } else {
            let mut text = profile.to_terminal();
            if let Some(command) = record_command {
                text += &format!("  {command}\n");
            }
            console::print(&text)?;
        }
        Ok(ExitCode::SUCCESS)
    }

    /// The command that records `window`, with the options that this one was given.
    fn record_command(&self, window: &WorstWindow) -> String {
        let mut command = CommandLine::new("record");
        command.word(&self.elf);
        command.option("--break", &window.breakpoint);
        command.option("--skip", window.skip.to_string());
        command.option("--count", window.count.to_string());
        command.option("-o", "worst.trace");
        self.machine.pass_to(&mut command);
        self.guest.pass_to(&mut command);
        command.to_string()
    }
}
