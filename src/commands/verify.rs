use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use tickscope_isa::{HostOptions, Program};
use tickscope_recorder::{Verdict, verify_log};
use tickscope_traces::LogReader;

use crate::console::{self, Progress};
use crate::options::{GuestOptions, MachineOptions, count};

/// Run the golden model in lockstep with another implementation, up to their first difference
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope verify test.elf --log rtl.log.gz --set core.vlen=256\n  spike --log-commits test.elf 2>&1 | tickscope verify test.elf --log -"
)]
pub struct Verify {
    elf: PathBuf,
    /// A commit log in Spike's format, plain or compressed; - is standard input
    #[arg(long, value_name = "FILE")]
    log: PathBuf,
    /// Compare N instructions [default: to the end]
    #[arg(long, value_name = "N", value_parser = count)]
    count: Option<u64>,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

impl Verify {
    pub fn execute(self) -> Result<ExitCode> {
        let program = Program::open(&self.elf)?;
        let verdict = self.against_log(&program, &self.log)?;
        self.report(&program, &verdict)
    }

    fn most_instructions(&self) -> Option<u64> {
        self.count.into_iter().chain(self.machine.limit).min()
    }

    fn against_log(&self, program: &Program, path: &Path) -> Result<Verdict> {
        let machine = self.machine.machine()?;
        let mut host = HostOptions::default();
        host.stdout = Box::new(io::stderr());
        let (name, reader): (_, Box<dyn Read + Send>) = if path == Path::new("-") {
            // The program must not eat the log.
            host.stdin = Box::new(io::empty());
            (Path::new("standard input"), Box::new(io::stdin()))
        } else {
            (path, Box::new(File::open(path).with_context(|| path.display().to_string())?))
        };
        let simulator = self.guest.start_with(program, &machine, host)?;
        let (log, count) = (LogReader::new(name, reader)?, self.most_instructions());
        let mut progress = Progress::new("verifying", count);
        Ok(verify_log(program, simulator, log, count, |done| progress.show(done))?)
    }

    fn report(&self, program: &Program, verdict: &Verdict) -> Result<ExitCode> {
        if self.json {
            console::print_json(&verdict.json(program.symbols()))?;
        } else {
            console::print(&verdict.text(program.symbols()))?;
        }
        Ok(if verdict.difference.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }
}
