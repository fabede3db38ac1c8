//! `tickscope completions`.

use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;

use crate::console;

/// Print a shell's completions
#[derive(Args)]
#[command(after_help = "Examples:
  source <(tickscope completions bash)
  tickscope completions fish > ~/.config/fish/completions/tickscope.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn execute(self, mut tickscope: Command) -> Result<ExitCode> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut tickscope, "tickscope", &mut script);
        console::print(&String::from_utf8(script)?)?;
        Ok(ExitCode::SUCCESS)
    }
}
