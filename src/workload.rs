//! From traces, programs and synthetic workloads to the requests that reach the device.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use tickscope_analyzer::far::{self, Feed, Input, ProgramAccesses, Steps};
use tickscope_isa::{Interpreter, Program, Simulator, Stop};
use tickscope_models::Machine;
use tickscope_models::far::Workload;
use tickscope_replayer::{Replay, Tracker};
use tickscope_traces::accesses::{Format, MemoryTrace};
use tickscope_traces::{FileKind, Stream, Trace, text};

use crate::options::{GuestOptions, MachineOptions, WrongUsage, config, count};
use crate::{console, input};

const FOOTPRINT: u64 = 256 << 20;
const ACCESSES: u64 = 20_000_000;
/// Instructions that a program runs at a time.
const BATCH: u64 = 1 << 15;

#[derive(Args, Default)]
#[command(next_help_heading = "Workload")]
pub struct WorkloadOptions {
    /// Memory traces, ELFs or .trace files, or - for standard input; several interleave
    #[arg(value_name = "INPUT", help_heading = None)]
    pub inputs: Vec<PathBuf>,
    /// The memory traces' format, such as lackey, pin, rw or csv [default: by content]
    #[arg(long, value_name = "NAME", value_parser = Format::named)]
    pub format: Option<Format>,
    /// Synthetic inputs: kv-uniform, ycsb-a, ycsb-b, etc, pagerank, regression
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = Workload::named)]
    pub workload: Vec<Workload>,
    /// Each synthetic input's data [default: 256MiB]
    #[arg(long, value_name = "SIZE", requires = "workload", value_parser = footprint)]
    pub footprint: Option<u64>,
    /// Each synthetic input's length [default: 20,000,000]
    #[arg(long, value_name = "N", requires = "workload", value_parser = count)]
    pub accesses: Option<u64>,
    /// The first synthetic input's seed; the next ones count up from it [default: 1]
    #[arg(long, value_name = "N", requires = "workload")]
    pub seed: Option<u64>,
    /// Send every read and write of the input to the device
    #[arg(long)]
    pub no_cpu_cache: bool,
}

impl WorkloadOptions {
    /// Opens every input, to run on `nodes` nodes of `machine`.
    pub fn feed(
        &self,
        machine: &Machine,
        options: &MachineOptions,
        guest: &GuestOptions,
        nodes: usize,
    ) -> Result<Feed> {
        ensure!(
            !self.inputs.is_empty() || !self.workload.is_empty(),
            WrongUsage("give a trace, an ELF, - for standard input, or --workload NAME".to_owned())
        );
        ensure!(
            self.inputs.iter().filter(|path| is_standard_input(path)).count() <= 1,
            WrongUsage("standard input can be read only once".to_owned())
        );
        let opened = self.inputs.iter().map(|path| self.open(path, machine, options, guest));
        let generated = self.workload.iter().zip(0..).map(|(&workload, number)| {
            let (bytes, accesses) = (self.footprint.unwrap_or(FOOTPRINT), self.accesses.unwrap_or(ACCESSES));
            Ok(Input::generated(workload, bytes, accesses, self.seed.unwrap_or(1).wrapping_add(number)))
        });
        let mut far = machine.far.clone();
        if self.no_cpu_cache {
            far.cpu_caches = Default::default();
        }
        let feed = Feed::new(opened.chain(generated).collect::<Result<_>>()?, &far, nodes);
        feed.map_err(|error| WrongUsage(error.to_string()).into())
    }

    fn open(
        &self,
        path: &Path,
        machine: &Machine,
        options: &MachineOptions,
        guest: &GuestOptions,
    ) -> Result<Input> {
        let name =
            if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() };
        let mut reader: Box<dyn Read + Send> = match is_standard_input(path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).with_context(|| name.clone())?),
        };
        let mut start = Vec::new();
        reader.by_ref().take(8).read_to_end(&mut start).with_context(|| name.clone())?;
        let (kind, is_elf) = (FileKind::detect(&start), start.starts_with(b"\x7fELF"));
        if self.format.is_some() || (kind.is_none() && !is_elf) {
            let trace =
                MemoryTrace::new(name.as_ref(), Box::new(io::Cursor::new(start).chain(reader)), self.format)?;
            if trace.format().is_filtered() && !self.no_cpu_cache {
                console::warn(&format!(
                    "{name}: a {} trace is usually taken behind the CPU caches; if this one was, add --no-cpu-cache",
                    trace.format().name()
                ));
            }
            return Ok(Input::traced(name.as_ref(), trace));
        }
        ensure!(
            !is_standard_input(path) && path.is_file(),
            "{name}: an ELF or a Tickscope file cannot be read from a pipe; give the file's name"
        );
        match kind {
            None => {
                let program = Program::open(path)?;
                let simulator = guest.start(&program, machine, true)?;
                let interpreter = Interpreter::new(Tracker::new(machine.layout));
                let limit = options.limit.unwrap_or(u64::MAX);
                let running = Running { program, simulator, interpreter, limit, has_ended: false };
                Ok(Input::new(&name, "elf", Box::new(ProgramAccesses::new(running))))
            }
            Some(FileKind::Trace) => {
                // A replay borrows its trace, and both last until the command ends.
                let trace = Box::leak(Box::new(Trace::open(path)?));
                let machine = input::machine_for(&trace.setup, options).with_context(|| name.clone())?;
                let replay = Replay::new(trace, &config(&machine)?).with_context(|| name.clone())?;
                let replaying = Replaying { name: name.clone(), replay };
                Ok(Input::new(&name, "trace", Box::new(ProgramAccesses::new(replaying))))
            }
            Some(_) => {
                let stream = tickscope_traces::Metrics::open(path)?.stream;
                Ok(Input::new(&name, "metrics", Box::new(ProgramAccesses::new(stream))))
            }
        }
    }
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn footprint(text: &str) -> Result<u64, String> {
    let (bytes, most) = (text::parse_size(text)?, 1 << 40);
    let fits = (Workload::LEAST_FOOTPRINT..=most).contains(&bytes);
    fits.then_some(bytes).ok_or_else(|| {
        format!("a footprint is from {} to {}", text::size(Workload::LEAST_FOOTPRINT), text::size(most))
    })
}

struct Running {
    program: Program,
    simulator: Simulator,
    interpreter: Interpreter<Tracker>,
    limit: u64,
    has_ended: bool,
}

impl Running {
    fn run(&mut self) -> Result<()> {
        let left = self.limit.saturating_sub(self.simulator.hart().instructions());
        let stop = self.simulator.run(&mut self.interpreter, BATCH.min(left));
        self.has_ended = stop != Stop::Limit || left <= BATCH;
        match stop {
            Stop::Exited(status) => input::warn_of_failure(&self.program, Some(status)),
            Stop::Fault(fault) => bail!("{}: {}", self.program.name(), fault.explain(self.program.symbols())),
            _ => {}
        }
        Ok(())
    }
}

impl Steps for Running {
    fn advance(&mut self) -> Result<bool, far::Error> {
        if self.has_ended {
            return Ok(false);
        }
        self.run()?;
        Ok(true)
    }

    fn stream(&mut self) -> &mut Stream {
        self.interpreter.observer_mut().stream()
    }
}

struct Replaying {
    name: String,
    replay: Replay<'static>,
}

impl Steps for Replaying {
    fn advance(&mut self) -> Result<bool, far::Error> {
        Ok(self.replay.advance().map_err(|error| anyhow!("{}: {error}", self.name))?)
    }

    fn stream(&mut self) -> &mut Stream {
        self.replay.stream()
    }
}
