//! `tickscope mem`.

mod comparison;
mod loaded_latency;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Args;
use tickscope::internal::choose_machine;
use tickscope::{Machine, MemJob, Streams};
use tickscope_analyzer::far::Local;
use tickscope_models::far::{Design, Fidelity};
use tickscope_models::internal::DesignProperties;

pub use self::comparison::compare;
use crate::console;
use crate::options::{GuestArgs, MachineArgs, ReportArgs, WorkloadArgs, WrongUsage};

/// Compare far-memory designs behind CXL on a memory trace, a program or a synthetic workload
#[derive(Args)]
#[command(after_help = "Examples:
  tickscope mem --workload ycsb-b --local 10%,25%,50% --html designs.html
  tickscope mem redis.lackey.zst --design kona,unimem --local 64MiB --fidelity cycle
  valgrind --tool=lackey --trace-mem=yes --log-fd=3 ./app 3>&1 >/dev/null | tickscope mem - --local 25%
  tickscope mem graph.elf --design mira,pushdown,unimem --local 25% --save-plan graph.json
  tickscope mem --machine cxl-asic --loaded-latency --reads 0.67")]
pub struct Mem {
    #[command(flatten)]
    designs: DesignArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    exports: Exports,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Designs")]
struct DesignArgs {
    /// kona, kona-pc, srrb-4sc, unimem-nopromote, unimem, direct, mira, pushdown, sdtmm, interleave, hybrid,
    /// or all [default: far.design if set, else the first six]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = designs)]
    design: Vec<Designs>,
    /// Sizes of local memory, in bytes or as shares of the working set [default: far.local]
    #[arg(long, value_name = "10%,64MiB", value_delimiter = ',')]
    local: Vec<Local>,
    /// Those sizes as the working set over the local memory; the design is then hybrid unless one is named
    #[arg(long, value_name = "1.5,2", value_delimiter = ',', conflicts_with = "local", value_parser = overcommit)]
    overcommit: Vec<Local>,
    /// Make mira, pushdown and interleave follow a saved plan, and search for none
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// analytic (fixed prices) or cycle (through every queue) [default: far.fidelity]
    #[arg(long, value_name = "NAME", value_parser = Fidelity::named)]
    fidelity: Option<Fidelity>,
    /// Deal the inputs out to N compute nodes on one pool [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    nodes: Option<u8>,
    /// Take no input, and measure the device's latency from idle to saturated
    #[arg(long, conflicts_with_all = ["inputs", "workload", "html", "nodes", "warmup", "stats", "details", "overcommit", "plan", "save_plan"])]
    loaded_latency: bool,
    /// The share of that load which reads [default: 1]
    #[arg(long, value_name = "SHARE", requires = "loaded_latency", value_parser = share)]
    reads: Option<f64>,
}

/// The designs that one name stands for: `all` is several.
#[derive(Clone)]
struct Designs(Vec<Design>);

impl DesignArgs {
    fn named(&self) -> Vec<Design> {
        self.design.iter().flat_map(|Designs(designs)| designs.clone()).collect()
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Report")]
pub struct Exports {
    /// Break each latency down by stage, as the cycle fidelity always does
    #[arg(long)]
    pub details: bool,
    /// Also write a web page with the AMAT and amplification curves
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Also write the results as CSV; with no FILE, print them instead of text
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    pub csv: Option<PathBuf>,
    /// Also write the plan that mira, pushdown and interleave have found, for --plan
    #[arg(long, value_name = "FILE")]
    pub save_plan: Option<PathBuf>,
    /// Print the simulator's own speed on standard error
    #[arg(long)]
    pub stats: bool,
}

impl Exports {
    fn prints_csv(&self) -> bool {
        self.csv.as_deref() == Some(Path::new("-"))
    }

    fn csv_file(&self) -> Option<&Path> {
        if self.prints_csv() { None } else { self.csv.as_deref() }
    }
}

impl Mem {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::OutputToStderr);
        options.warmup = self.report.warmup;
        let machine = choose_machine(&options)?;
        if self.exports.prints_csv() {
            ensure!(!self.report.json, WrongUsage::new("--json takes standard output, so give --csv a file"));
            options.monitor = options.monitor.on_notice(console::show_notice_or_columns);
        }
        if self.designs.loaded_latency {
            loaded_latency::measure(&self.designs, machine, &self.exports, self.report.json)?;
        } else {
            compare(&self.job(&machine)?, &options, &self.exports, self.report.json)?;
        }
        Ok(ExitCode::SUCCESS)
    }

    fn job(&self, machine: &Machine) -> Result<MemJob> {
        let designs = &self.designs;
        let mut job = MemJob::default();
        job.inputs = self.workload.mem_inputs();
        job.designs = designs.named();
        if job.designs.is_empty() && !machine.is_set("far.design") && !designs.overcommit.is_empty() {
            // Overcommitting is about what memory costs.
            job.designs =
                Design::all().filter(|&design| DesignProperties::of(design).cost.is_some()).collect();
        }
        job.sizes = [designs.local.as_slice(), &designs.overcommit].concat();
        job.fidelity = designs.fidelity;
        job.plan = designs.plan.clone();
        job.nodes = designs.nodes.map_or(1, usize::from);
        if self.exports.save_plan.is_some() {
            job.check_has_planner(machine)?;
            ensure!(
                job.sizes.len() <= 1,
                WrongUsage::new("--save-plan takes one size, since each size has a plan of its own")
            );
        }
        Ok(job)
    }
}

fn designs(name: &str) -> Result<Designs, String> {
    if name.trim().eq_ignore_ascii_case("all") {
        Ok(Designs(Design::all().collect()))
    } else {
        Ok(Designs(vec![Design::named(name)?]))
    }
}

/// A ratio of 1.5 is a local memory of 66.67%.
fn overcommit(text: &str) -> Result<Local, String> {
    match text.trim().parse::<f64>() {
        Ok(ratio) if (1.0..=100.0).contains(&ratio) => Ok(Local::Percent((1e4 / ratio).round() / 100.0)),
        _ => Err("write a ratio from 1 to 100, such as 1.5".to_owned()),
    }
}

/// `0.67` or `67%`.
fn share(text: &str) -> Result<f64, String> {
    let share = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0),
        None => text.trim().parse(),
    };
    match share {
        Ok(share) if (0.0..=1.0).contains(&share) => Ok(share),
        _ => Err("write a share from 0 to 1, such as 0.67".to_owned()),
    }
}
