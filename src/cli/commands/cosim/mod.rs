//! `tickscope cosim`.

mod printer;
mod stimulus;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Error, Result, bail, ensure};
use clap::Args;
use tickscope::internal::choose_machine;
use tickscope::{Machine, Options, Streams};
use tickscope_analyzer::far::Local;
use tickscope_models::far::Design;
use tickscope_rtl::{Circuit, Device, Dma, Stimulus};
use tickscope_traces::Output;

use self::printer::Printer;
use crate::console;
use crate::options::{GuestArgs, MachineArgs, WorkloadArgs, WrongUsage, count, refuse_overwrite};
use crate::progress::Bar;

/// Random traffic never ends by itself.
const RANDOM_CYCLES: u64 = 1_000_000;

/// Run the CXL device's or the DMA engine's RTL under Verilator, in lockstep with its model
#[derive(Args)]
#[command(after_help = "Examples:
  tickscope cosim --design kona --local 1MiB --random
  tickscope cosim redis.lackey.zst --design unimem --local 25% --back-pressure
  tickscope cosim matmul.elf --design dma --wave dma.fst
  tickscope cosim --design kona --local 1MiB --emit mine
  tickscope cosim --design kona --local 1MiB --random --verilog mine/ccfpga.v --loose")]
pub struct Cosim {
    /// kona, srrb-4sc, unimem-nopromote, unimem, or dma for the DMA engine [default: far.design]
    #[arg(long, value_name = "NAME", value_parser = target)]
    design: Option<Target>,
    /// Local memory, in bytes or as a share of the working set [default: far.local]
    #[arg(long, value_name = "SIZE")]
    local: Option<Local>,
    /// Take seeded random traffic, with random back-pressure, in place of an input
    #[arg(long, group = "seeded", conflicts_with_all = ["inputs", "far_only"])]
    random: bool,
    /// Stall every channel at random, and vary the memories' latencies
    #[arg(long)]
    back_pressure: bool,
    /// Issue no new request after N cycles [default with --random: 1,000,000]
    #[arg(long, value_name = "N", value_parser = count)]
    cycles: Option<u64>,
    /// The test bench's cycles from a fetch to its first line
    #[arg(long, value_name = "CYCLES", default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    pool_latency: u64,
    /// Write our Verilog into DIR; with no input, do nothing else
    #[arg(long, value_name = "DIR")]
    emit: Option<PathBuf>,
    /// Run this Verilog in place of ours
    #[arg(long, value_name = "FILE", num_args = 1..)]
    verilog: Vec<PathBuf>,
    /// Its top module [default: ccfpga or dma_engine]
    #[arg(long, value_name = "MODULE", requires = "verilog")]
    top: Option<String>,
    /// Compare transactions and data, but not cycles
    #[arg(long)]
    loose: bool,
    /// Write every signal to a .fst or .vcd file
    #[arg(long, value_name = "FILE")]
    wave: Option<PathBuf>,
    /// Keep only the N cycles before the mismatch, or the end, in it
    #[arg(long, value_name = "N", requires = "wave", value_parser = count)]
    wave_last: Option<u64>,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
    /// Print the speed in lockstep, and that of the verilated model alone, on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

#[derive(Clone, Copy)]
enum Target {
    Device(Design),
    Dma,
}

fn target(name: &str) -> Result<Target, String> {
    match Design::named(name) {
        Ok(design) if Device::DESIGNS.contains(&design.name()) => Ok(Target::Device(design)),
        _ if name.trim().eq_ignore_ascii_case("dma") => Ok(Target::Dma),
        _ => Err(format!("there is RTL for {} and dma", Device::DESIGNS.join(", "))),
    }
}

impl Cosim {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::OutputToStderr);
        options.monitor = options.monitor.on_notice(console::show_notice_or_columns);
        let machine = choose_machine(&options)?;
        let only_emits = self.emit.is_some() && self.verilog.is_empty();
        ensure!(
            self.workload.has_input() || self.random || only_emits,
            WrongUsage::new(
                "give an input (before --verilog), --workload NAME or --random; or only --emit DIR"
            )
        );
        match self.design.unwrap_or(Target::Device(machine.far.design)) {
            Target::Device(design) => self.run_device(design, machine, &options),
            Target::Dma => self.run_dma(&machine, &options),
        }
    }

    fn run_device(&self, design: Design, mut machine: Machine, options: &Options) -> Result<ExitCode> {
        machine.far.design = design;
        let local = self.local.unwrap_or(Local::Bytes(machine.far.local));
        let mut requests = None;
        let mut working_set_bytes = 0;
        if self.workload.has_input() {
            let input = stimulus::device_requests(&self.workload.mem_inputs(), local, &machine, options)?;
            requests = Some(input.requests);
            working_set_bytes = input.working_set_bytes;
        } else if local.is_share() {
            bail!(WrongUsage::new("without an input there is no working set, so give --local in bytes"));
        }
        machine.far.local = local.bytes(working_set_bytes);
        self.run(&Device::new(&machine.far).map_err(Error::from_boxed)?, requests)
    }

    fn run_dma(&self, machine: &Machine, options: &Options) -> Result<ExitCode> {
        ensure!(self.local.is_none(), WrongUsage::new("the DMA engine has no --local"));
        let commands = match (self.workload.inputs.as_slice(), self.workload.workload.as_slice()) {
            ([], []) => None,
            ([path], []) => Some(stimulus::dma_commands(path, machine, options)?),
            _ => bail!(WrongUsage::new("the DMA engine takes one ELF, .trace or metrics file, or --random")),
        };
        self.run(&Dma::new(machine).map_err(Error::from_boxed)?, commands)
    }

    fn run<C: Circuit>(&self, circuit: &C, input: Option<Stimulus<C::Item>>) -> Result<ExitCode> {
        if let Some(folder) = &self.emit {
            self.emit(circuit, folder)?;
        }
        let options = self.lockstep_options();
        let stimulus = match input {
            Some(input) => input,
            None if self.random => circuit.random(options.seed),
            None => return Ok(ExitCode::SUCCESS),
        };
        if let Some(wave) = &self.wave {
            for input in self.workload.inputs.iter().chain(&self.verilog) {
                refuse_overwrite(input, wave)?;
            }
        }

        // An input may end before `--cycles` does.
        let total = if self.random { Some(options.cycles) } else { None };
        let bar = Bar::new("in lockstep", "cycles", total);
        let printer = Printer { bar, json: self.json, has_wave: self.wave.is_some() };
        let report = circuit.cosimulate(stimulus, &options, &printer).map_err(Error::from_boxed)?;
        printer.print(&report)?;
        Ok(if report.mismatches == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn lockstep_options(&self) -> tickscope_rtl::Options {
        let mut options = tickscope_rtl::Options::default();
        options.verilog = self.verilog.clone();
        options.top = self.top.clone();
        options.loose = self.loose;
        options.back_pressure = self.back_pressure || self.random;
        options.seed = self.workload.seed.unwrap_or(1);
        options.cycles = self.cycles.unwrap_or(if self.random { RANDOM_CYCLES } else { u64::MAX });
        options.pool_latency = self.pool_latency;
        options.wave = self.wave.clone();
        options.wave_last = self.wave_last;
        options.measures_speed = self.stats;
        options
    }

    fn emit(&self, circuit: &impl Circuit, folder: &Path) -> Result<()> {
        let path = folder.join(format!("{}.v", circuit.top()));
        for input in &self.verilog {
            refuse_overwrite(input, &path)?;
        }
        std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
        Output::create(&path)?.fill(|output| output.write_all(circuit.verilog().as_bytes()))?;
        console::note(&format!("Wrote {}: {}", path.display(), circuit.description()));
        Ok(())
    }
}
