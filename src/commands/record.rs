use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use tickscope_isa::Program;
use tickscope_traces::Output;
use tickscope_traces::text::{counted, size};

use crate::options::{GuestOptions, MachineOptions, WindowOptions, refuse_overwrite};
use crate::{console, input};

/// Record a window of a program into a trace, which replays anywhere without the ELF
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope record kernel.elf -o whole.trace\n  tickscope record model.elf --break attention --skip 3 --count 600000 -o layer.trace"
)]
pub struct Record {
    elf: PathBuf,
    /// The trace to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

impl Record {
    pub fn execute(self) -> Result<ExitCode> {
        let machine = self.machine.machine()?;
        let program = Program::open(&self.elf)?;
        refuse_overwrite(&self.elf, &self.output)?;
        let output = Output::create(&self.output)?;
        let trace =
            input::record(&program, &machine, &self.guest, &self.window.request(self.machine.limit), false)?;
        trace.write(output)?;
        let early = trace.end.exit_status.is_some()
            && self.window.count.is_some_and(|count| trace.instructions() < count);
        console::note(&format!(
            "recorded {}{}, which read {} of memory, in {}",
            counted(trace.instructions(), "instruction"),
            if early { " (the program ended there)" } else { "" },
            size(trace.memory_bytes()),
            self.output.display()
        ));
        Ok(ExitCode::SUCCESS)
    }
}
