//! What a co-simulation prints, while it runs and at its end.

use anyhow::Result;
use tickscope_rtl::{Listener, Report};
use tickscope_traces::Output;

use crate::console;
use crate::progress::Bar;
use crate::shell::CommandLine;

pub struct Printer {
    pub bar: Bar,
    pub json: bool,
    pub has_wave: bool,
}

impl Printer {
    pub fn print(&self, report: &Report) -> Result<()> {
        self.bar.clear();
        if let Some(speed) = report.speed {
            let lockstep = speed.lockstep / 1e6;
            let bare = speed.bare / 1e6;
            console::note(&format!("{lockstep:.2} M cycles a second in lockstep, and {bare:.2} M bare"));
        }
        let command = CommandLine::current().to_string();
        if self.json {
            let mut document = serde_json::to_value(report)?;
            if let Some(mismatch) = document["mismatch"].as_object_mut() {
                mismatch.insert("command".to_owned(), command.into());
            }
            return console::print_json(&document);
        }
        let mut text = report.to_string();
        if report.mismatch.is_some() {
            text += &format!("\nTo repeat it\n  {command}\n");
            if !self.has_wave {
                text += "For a wave of the last cycles, add --wave mismatch.fst --wave-last 500\n";
            }
        }
        console::print(&text)
    }
}

impl Listener for Printer {
    fn note(&self, text: &str) {
        console::note(text);
    }

    fn progress(&self, cycles: u64) {
        self.bar.show(cycles);
    }

    fn stuck(&self, report: Report) -> ! {
        if let Err(error) = self.print(&report) {
            console::error(&error);
        }
        Output::abandon_all_and_exit(1)
    }
}
