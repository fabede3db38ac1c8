use std::fs;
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
        let page = |command: &Command| clap_mangen::Man::new(command.clone());
        let Some(folder) = self.output else {
            let mut text = Vec::new();
            page(&tickscope).render(&mut text)?;
            return console::print(&String::from_utf8(text)?).map(|()| ExitCode::SUCCESS);
        };
        fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
        for page in [&tickscope].into_iter().chain(tickscope.get_subcommands()).map(page) {
            Output::create(&folder.join(page.get_filename()))?.fill(|output| page.render(output))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
