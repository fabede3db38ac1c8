//! `tickscope run`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::Args;
use tickscope::Streams;
use tickscope::internal::{choose_machine, start_program};
use tickscope_isa::{CommitLog, Fault, Interpreter, Program, Simulator, Stop};
use tickscope_recorder::{Ending, serve};
use tickscope_traces::Output;
use tickscope_traces::text::counted;

use crate::options::{GuestArgs, MachineArgs, refuse_overwrite};
use crate::{console, listen};

/// Run a program on the golden model, with no timing, and pass on its exit status
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope run kernel.elf --stats\n  tickscope run kernel.elf --gdb 1234\n  tickscope run model.elf --dir out -- weights.bin"
)]
pub struct Run {
    elf: PathBuf,
    /// Wait for a debugger on PORT (of loopback), HOST:PORT or a Unix socket's path
    #[arg(long, value_name = "ADDR")]
    gdb: Option<String>,
    /// Print the instructions executed and their rate on standard error
    #[arg(long)]
    stats: bool,
    /// Log each instruction and what it wrote on standard error, in Spike's format
    #[arg(long, conflicts_with = "gdb")]
    log_commits: bool,
    /// Write that log to FILE instead
    #[arg(long, value_name = "FILE", requires = "log_commits")]
    log: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

impl Run {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::Inherit);
        let machine = choose_machine(&options)?;
        let program = Program::open(&self.elf)?;
        let mut simulator = start_program(&program, &machine, &options)?;

        let start = Instant::now();
        let ending = match &self.gdb {
            Some(address) => Some(self.debug(address, &program, &mut simulator)?),
            None => None,
        };
        let stop = match ending {
            None if self.log_commits => self.run_logged(&mut simulator)?,
            None | Some(Ending::Detached) => {
                simulator.run(&mut Interpreter::new(()), self.instructions_left(&simulator))
            }
            Some(Ending::Exited(status)) => Stop::Exited(status),
            // The fault was printed as it happened.
            Some(Ending::Faulted(_)) => return Ok(ExitCode::FAILURE),
            Some(_) => return Ok(ExitCode::SUCCESS),
        };
        let instructions = simulator.instructions();
        let seconds = start.elapsed().as_secs_f64();
        // That flushes the program's output, which should come before our own.
        drop(simulator);

        if self.stats {
            let mips = instructions as f64 / seconds / 1e6;
            console::note(&format!("{instructions} instructions in {seconds:.3} s: {mips:.1} MIPS"));
        }
        match stop {
            // A status has eight bits, and a larger one must not wrap round to success.
            Stop::Exited(status) => Ok(ExitCode::from(u8::try_from(status).unwrap_or(u8::MAX))),
            Stop::Fault(fault) => bail!("{}: {}", program.name(), fault.explain(program.symbols())),
            _ => {
                let limit = counted(self.machine.limit.unwrap_or(instructions), "instruction");
                console::warn(&format!("stopped at the limit of {limit}"));
                Ok(ExitCode::SUCCESS)
            }
        }
    }

    fn run_logged(&self, simulator: &mut Simulator) -> Result<Stop> {
        let mut run = |output: &mut dyn Write| -> io::Result<Stop> {
            let mut interpreter = Interpreter::new(CommitLog::new(output));
            let stop = simulator.run(&mut interpreter, self.instructions_left(simulator));
            interpreter.into_observer().finish()?;
            Ok(stop)
        };
        let Some(path) = &self.log else {
            return run(&mut BufWriter::new(io::stderr())).context("the commit log");
        };
        refuse_overwrite(&self.elf, path)?;
        let mut output = Output::create(path)?;
        let stop = run(&mut output).with_context(|| path.display().to_string())?;
        output.finish()?;
        Ok(stop)
    }

    fn instructions_left(&self, simulator: &Simulator) -> u64 {
        self.machine.limit.unwrap_or(u64::MAX).saturating_sub(simulator.hart().instructions())
    }

    fn debug(&self, address: &str, program: &Program, simulator: &mut Simulator) -> Result<Ending> {
        let on_fault = |fault: &Fault| {
            console::note(&format!("{}: {}", program.name(), fault.explain(program.symbols())))
        };
        Ok(serve(simulator, listen::for_debugger(address)?, self.machine.limit, on_fault)?)
    }
}
