//! `tickscope cache`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, ValueEnum};
use tickscope::{CacheInputs, CacheJob};
use tickscope_analyzer::cache::Capacity;
use tickscope_models::cache::{Design, Workload};
use tickscope_traces::requests::{Format, Role};

use crate::console;
use crate::options::{MachineArgs, ReportArgs, column, count, create_output};
use crate::progress::with_bar;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum CurveKind {
    Exact,
    Sampled,
}

/// Compare eviction policies and block caches on a block or key-value trace
#[derive(Args)]
#[command(mut_arg("chips", |arg| arg.hide(true)), mut_arg("chip", |arg| arg.hide(true)))]
#[command(after_help = "Examples:
  tickscope cache web.csv.zst --policy lru,s3fifo,lhd --size 10000,1GiB
  tickscope cache web.csv.zst --curve --html curves.html
  tickscope cache msr_prn_1.csv --policy adacache,fixed-32k,fixed-256k --size 10%
  tickscope cache --workload ycsb,scans --policy lru,lfu/mru,kredis --size 25%")]
pub struct Cache {
    /// Traces, or - for standard input; several take turns, each as a tenant
    #[arg(value_name = "TRACE")]
    inputs: Vec<PathBuf>,
    /// fifo, lru, mru, lfu, clock, sieve, s3fifo, arc, lhd, mglru, two-lists, filter-cache, get-scan, skip-scans,
    /// klru-K, dlru, kredis, belady; A/B or each:A for a policy to a tenant; adacache, fixed-SIZE
    /// [default: the general ones]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = Design::named)]
    policy: Vec<Design>,
    /// A bare number counts objects, one with a unit is bytes, and a percentage is of the trace's objects
    #[arg(long, value_name = "N,M", value_delimiter = ',', default_value = "1%,10%")]
    size: Vec<Capacity>,
    /// Also give LRU's miss ratio at every size [default: both kinds]
    #[arg(long, value_name = "KIND", value_delimiter = ',', num_args = 0..=1, default_missing_values = ["exact", "sampled"])]
    curve: Vec<CurveKind>,
    /// Do not run Belady beside several policies, so that the trace is streamed and not held in memory
    #[arg(long)]
    no_belady: bool,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    report: ReportArgs,
    /// Also write a web page with the curves
    #[arg(long, value_name = "FILE", help_heading = "Report")]
    html: Option<PathBuf>,
    /// Also write the results as CSV
    #[arg(long, value_name = "FILE", help_heading = "Report")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Workload")]
struct SourceArgs {
    /// oracleGeneral, cache2k, cloud-physics, corda, scarab, msr, disksim, alibaba, tencent, spc, arc,
    /// twitter, lrb, blkparse, meta, systor, keys or csv [default: by content]
    #[arg(long, value_name = "NAME", value_parser = Format::named)]
    format: Option<Format>,
    /// A table's column for key, offset, sector, size, sectors, op, disk, tenant or count:
    /// a name, a number from 1, or none; may be repeated
    #[arg(long, value_name = "ROLE=NAME", value_parser = |text: &str| column(text, Role::named))]
    column: Vec<(Role, String)>,
    /// Synthetic inputs: ycsb, scans, get-scan, two-phase, disk
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = Workload::named)]
    workload: Vec<Workload>,
    /// Each synthetic input's objects, up to 16,777,216 [default: 100,000]
    #[arg(long, value_name = "N", requires = "workload", value_parser = count)]
    objects: Option<u64>,
    /// Each synthetic input's length [default: 2,000,000]
    #[arg(long, value_name = "N", requires = "workload", value_parser = count)]
    requests: Option<u64>,
    /// The seed; further synthetic inputs count up from it [default: 1]
    #[arg(long, value_name = "N", requires = "workload")]
    seed: Option<u64>,
}

impl Cache {
    pub fn execute(self) -> Result<ExitCode> {
        let html = create_output(self.html.as_deref(), &self.inputs)?;
        let csv = create_output(self.csv.as_deref(), &self.inputs)?;
        let mut options = self.machine.options();
        options.warmup = self.report.warmup;
        let comparison = with_bar(&options, |options| tickscope::cache(&self.job(), options))?;

        if let Some(output) = html {
            output.fill(|output| comparison.write_html(output))?;
        }
        if let Some(output) = csv {
            output.fill(|output| comparison.write_csv(output))?;
        }
        if self.report.json {
            console::print_json(&comparison)?;
        } else {
            console::print(&comparison.to_terminal())?;
        }
        Ok(ExitCode::SUCCESS)
    }

    fn job(&self) -> CacheJob {
        let mut job = CacheJob::default();
        job.inputs = self.cache_inputs();
        job.policies = self.policy.clone();
        job.sizes = self.size.clone();
        job.belady = !self.no_belady;
        job.exact_curve = self.curve.contains(&CurveKind::Exact);
        job.sampled_curve = self.curve.contains(&CurveKind::Sampled);
        job
    }

    fn cache_inputs(&self) -> CacheInputs {
        let source = &self.source;
        let mut inputs = CacheInputs::default();
        inputs.files = self.inputs.clone();
        inputs.reading.format = source.format;
        inputs.reading.columns = source.column.clone();
        inputs.workloads = source.workload.clone();
        inputs.objects = source.objects.unwrap_or(inputs.objects);
        inputs.requests = source.requests.unwrap_or(inputs.requests);
        inputs.seed = source.seed.unwrap_or(inputs.seed);
        inputs
    }
}
