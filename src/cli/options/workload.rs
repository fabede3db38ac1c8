//! The inputs of `mem` and `cosim`.

use std::path::PathBuf;

use clap::Args;
use tickscope::MemInputs;
use tickscope_models::far::Workload;
use tickscope_traces::accesses::{Format, Role};
use tickscope_traces::text;

use super::{column, count};

#[derive(Args)]
#[command(next_help_heading = "Workload")]
pub struct WorkloadArgs {
    /// Memory traces, ELFs or .trace files, or - for standard input; several interleave
    #[arg(value_name = "INPUT", help_heading = None)]
    pub inputs: Vec<PathBuf>,
    /// The memory traces' format, such as lackey, pin, rw or csv [default: by content]
    #[arg(long, value_name = "NAME", value_parser = Format::named)]
    pub format: Option<Format>,
    /// A table's column for address, op, is_write, size or pc: a name, a number from 1, or none; may be repeated
    #[arg(long, value_name = "ROLE=NAME", value_parser = |text: &str| column(text, Role::named))]
    pub column: Vec<(Role, String)>,
    /// Synthetic inputs: kv-uniform, ycsb-a, ycsb-b, etc, pagerank, regression, edges, btree, llm, llm-aligned
    #[arg(long, value_name = "A,B", group = "seeded", value_delimiter = ',', value_parser = Workload::named)]
    pub workload: Vec<Workload>,
    /// Each synthetic input's data [default: 256MiB]
    #[arg(long, value_name = "SIZE", requires = "workload", value_parser = footprint)]
    pub footprint: Option<u64>,
    /// Each synthetic input's length [default: 20,000,000]
    #[arg(long, value_name = "N", requires = "workload", value_parser = count)]
    pub accesses: Option<u64>,
    /// The seed; further synthetic inputs count up from it [default: 1]
    #[arg(long, value_name = "N", requires = "seeded")]
    pub seed: Option<u64>,
    /// Send every read and write of the input to the device
    #[arg(long)]
    pub no_cpu_cache: bool,
    /// Take only a program's accesses to the far region, and no CPU caches, as on the accelerator
    #[arg(long, conflicts_with_all = ["workload", "format", "column"])]
    pub far_only: bool,
}

impl WorkloadArgs {
    pub fn has_input(&self) -> bool {
        !self.inputs.is_empty() || !self.workload.is_empty()
    }

    pub fn mem_inputs(&self) -> MemInputs {
        let mut inputs = MemInputs::default();
        inputs.files = self.inputs.clone();
        inputs.reading.format = self.format;
        inputs.reading.columns = self.column.clone();
        inputs.workloads = self.workload.clone();
        inputs.footprint = self.footprint.unwrap_or(inputs.footprint);
        inputs.accesses = self.accesses.unwrap_or(inputs.accesses);
        inputs.seed = self.seed.unwrap_or(inputs.seed);
        inputs.cpu_caches = !self.no_cpu_cache;
        inputs.far_only = self.far_only;
        inputs
    }
}

fn footprint(text: &str) -> Result<u64, String> {
    let bytes = text::parse_size(text)?;
    MemInputs::check_footprint(bytes).map_err(|misuse| misuse.to_string())?;
    Ok(bytes)
}
