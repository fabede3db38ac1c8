//! `tickscope verify`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use tickscope::internal::{choose_machine, host_options, start_program_with};
use tickscope::{Options, Streams};
use tickscope_isa::{Program, Symbols};
use tickscope_recorder::{Request, Verdict, verify_log};
use tickscope_traces::LogReader;

use crate::console;
use crate::options::{GuestArgs, MachineArgs, TargetArgs, count};
use crate::progress::Bar;

/// Run the golden model in lockstep with another implementation, up to their first difference
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope verify test.elf --target localhost:3333 --break kernel --count 100000\n  tickscope verify test.elf --log rtl.log.gz --set core.vlen=256\n  spike --log-commits test.elf 2>&1 | tickscope verify test.elf --log -"
)]
pub struct Verify {
    /// The program. With --target it only adds names, and may be left out
    #[arg(required_unless_present = "target")]
    elf: Option<PathBuf>,
    /// A commit log in Spike's format, plain or compressed; - is standard input
    #[arg(long, value_name = "FILE", required_unless_present = "target", conflicts_with = "target")]
    log: Option<PathBuf>,
    /// With --target, start at a symbol, a hex address or FILE:LINE
    #[arg(long = "break", value_name = "WHERE", conflicts_with = "log")]
    breakpoint: Option<String>,
    /// Pass the breakpoint K times first
    #[arg(long, value_name = "K", requires = "breakpoint", value_parser = count)]
    skip: Option<u64>,
    /// Compare N instructions [default: to the end]
    #[arg(long, value_name = "N", value_parser = count)]
    count: Option<u64>,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: TargetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

impl Verify {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::OutputToStderr);
        if let (Some(elf), Some(log)) = (&self.elf, &self.log) {
            let program = Program::open(elf)?;
            let verdict = self.against_log(&program, log, &options)?;
            return self.report(program.symbols(), &verdict);
        }

        let mut request = Request::default();
        request.breakpoint = self.breakpoint.clone();
        request.skip = self.skip.unwrap_or(0);
        request.count = self.max_instructions();
        let (verdict, target) = self.target.attach(self.elf.as_deref(), &options, |target, config| {
            let bar = Bar::new("verifying", "instructions", request.count);
            target.verify(config, &request, |done| bar.show(done))
        })?;
        self.report(target.symbols(), &verdict)
    }

    /// The smaller of `--count` and `--limit`.
    fn max_instructions(&self) -> Option<u64> {
        [self.count, self.machine.limit].into_iter().flatten().min()
    }

    fn against_log(&self, program: &Program, path: &Path, options: &Options) -> Result<Verdict> {
        let mut host = host_options(&options.guest);
        host.stdin_file = None;
        let (name, reader): (_, Box<dyn Read + Send>) = if path == Path::new("-") {
            // The program must not eat the log.
            host.stdin = Box::new(io::empty());
            (Path::new("standard input"), Box::new(io::stdin()))
        } else {
            (path, Box::new(File::open(path).with_context(|| path.display().to_string())?))
        };
        let simulator = start_program_with(program, &choose_machine(options)?, options, host)?;
        let log = LogReader::new(name, reader)?;
        let count = self.max_instructions();
        let bar = Bar::new("verifying", "instructions", count);
        Ok(verify_log(program, simulator, log, count, |done| bar.show(done))?)
    }

    fn report(&self, symbols: &Symbols, verdict: &Verdict) -> Result<ExitCode> {
        if self.json {
            console::print_json(&verdict.json(symbols))?;
        } else {
            console::print(&verdict.text(symbols))?;
        }
        Ok(if verdict.difference.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }
}
