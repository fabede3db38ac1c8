//! `tickscope man`.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Args, Command};
use tickscope_traces::Output;

use crate::console;

/// Print the manual page, or write one for each command
#[derive(Args)]
#[command(after_help = "Examples:\n  tickscope man | man -l -\n  tickscope man -o ~/.local/share/man/man1")]
pub struct Man {
    /// Write tickscope.1, tickscope-analyze.1 and the rest into DIR
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn execute(self, tickscope: Command) -> Result<ExitCode> {
        let mut tickscope = tickscope.disable_help_subcommand(true);
        tickscope.build();
        let Some(folder) = self.output else {
            console::print(&page(&tickscope)?.roff)?;
            return Ok(ExitCode::SUCCESS);
        };
        fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
        for command in [&tickscope].into_iter().chain(tickscope.get_subcommands()) {
            let page = page(command)?;
            Output::create(&folder.join(page.file_name))?
                .fill(|output| output.write_all(page.roff.as_bytes()))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

struct Page {
    file_name: String,
    roff: String,
}

fn page(command: &Command) -> Result<Page> {
    let page =
        clap_mangen::Man::new(command.clone()).source(concat!("tickscope ", env!("CARGO_PKG_VERSION")));
    let mut text = Vec::new();
    page.render(&mut text)?;
    // clap_mangen calls the help's last part EXTRA, and would break its commands like prose.
    let text = String::from_utf8(text)?.replace("\nExamples:\n", "\n.SH EXAMPLES\n.nf\n");
    let text = text.replace(".SH EXTRA\n.SH", ".SH").replace(".SH EXTRA", ".SH NOTES");
    Ok(Page { file_name: page.get_filename(), roff: text })
}
