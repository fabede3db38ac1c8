//! Running Verilator and the C++ compiler.

use std::io::ErrorKind;
use std::process::{Command, Stdio};

use crate::CosimError;

/// How many lines of a tool's complaints are shown.
const MAX_SHOWN_LINES: usize = 60;

pub fn verilator() -> Command {
    Command::new("verilator")
}

/// The compiler that `CXX` names, or else `c++`.
pub fn compiler() -> Command {
    Command::new(std::env::var_os("CXX").filter(|name| !name.is_empty()).unwrap_or("c++".into()))
}

/// Runs `command`, and returns its standard output. If it fails, the error is `failure` and the tool's own words.
pub fn run(command: &mut Command, failure: &'static str) -> Result<Vec<u8>, CosimError> {
    let tool = command.get_program().to_string_lossy().into_owned();
    match command.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => Ok(output.stdout),
        Ok(output) => Err(CosimError::ToolFailed {
            failure,
            tool,
            status: output.status,
            complaints: excerpt(&output.stderr),
        }),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Err(CosimError::ToolMissing { tool }),
        Err(cause) => Err(CosimError::ToolDoesNotStart { tool, cause }),
    }
}

/// The first lines of a tool's complaints, fit for a terminal.
fn excerpt(complaints: &[u8]) -> String {
    let is_unprintable = |character: char| character.is_control() && character != '\t';
    let mut lines: Vec<_> =
        String::from_utf8_lossy(complaints).lines().map(|line| line.replace(is_unprintable, "?")).collect();
    if lines.len() > MAX_SHOWN_LINES {
        let left_out = lines.len() - MAX_SHOWN_LINES;
        lines.truncate(MAX_SHOWN_LINES);
        lines.push(format!("... and {left_out} more lines"));
    }
    lines.join("\n")
}
