//! Why a circuit cannot be built, or a co-simulation cannot run.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use tickscope_traces::text::{counted, size};

use crate::Device;

/// Why a co-simulation could not run. Its text names the file, the port or the key at fault.
///
/// The box holds a [`CosimError`], unless the error is the stimulus's own, a machine's or a file's.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// What this crate finds wrong. An [`Error`] can be downcast to it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // The messages document the variants.
pub enum CosimError {
    #[error("{design} has no RTL; these have: {}, dma", Device::DESIGNS.join(", "))]
    #[non_exhaustive]
    NoRtl { design: String },
    #[error("the RTL has each design's own policy, so far.policy cannot be set")]
    PolicySet,
    #[error("the design has no local cache")]
    NoLocalCache,
    #[error("the RTL takes at most {} of local memory", size(*.max_bytes))]
    #[non_exhaustive]
    LocalMemoryTooLarge { max_bytes: u64 },
    #[error("the RTL takes at most {max_ways} ways (far.ways)")]
    #[non_exhaustive]
    TooManyWays { max_ways: u64 },
    #[error("the RTL takes at most a pool of {} (far.pool)", size(*.max_bytes))]
    #[non_exhaustive]
    PoolTooLarge { max_bytes: u64 },
    #[error("the RTL takes at most {max_cycles} cycles of translation (far.translation_ns)")]
    #[non_exhaustive]
    TranslationTooSlow { max_cycles: u64 },
    #[error("Kona's translation table is full with {} of {}; raise far.pool", counted(*.slabs, "slab"), size(*.slab_bytes))]
    #[non_exhaustive]
    TranslationTableFull { slabs: u64, slab_bytes: u64 },
    #[error("the RTL needs a dma.base_latency of at least 1")]
    NoBaseLatency,
    #[error("the RTL moves whole bytes, so dma.bytes_per_cycle cannot be {bytes_per_cycle}")]
    #[non_exhaustive]
    UnsupportedRate { bytes_per_cycle: f64 },
    #[error("{}: a wave's name ends in .fst or .vcd", .path.display())]
    #[non_exhaustive]
    UnknownWaveFormat { path: PathBuf },
    #[error("no temporary folder to build in: {cause}; set TMPDIR")]
    #[non_exhaustive]
    NoTemporaryFolder { cause: io::Error },
    #[error("{}: {cause}", .folder.display())]
    #[non_exhaustive]
    CannotWriteVerilog { folder: PathBuf, cause: io::Error },
    #[error(
        "`{tool}` is not installed. cosim needs Verilator 5 and a C++ compiler; on Debian or Ubuntu, run\n  \
         sudo apt-get install verilator g++ zlib1g-dev liblz4-dev"
    )]
    #[non_exhaustive]
    ToolMissing { tool: String },
    #[error("{tool}: {cause}")]
    #[non_exhaustive]
    ToolDoesNotStart { tool: String, cause: io::Error },
    #[error("{failure} ({tool}, {status}):\n{complaints}")]
    #[non_exhaustive]
    ToolFailed { failure: &'static str, tool: String, status: ExitStatus, complaints: String },
    #[error(
        "with this Verilator, FST waves need {library}: install Debian's {debian_package} or conda's \
         {conda_package}, or write a .vcd\n{cause}"
    )]
    #[non_exhaustive]
    LibraryMissing {
        library: &'static str,
        debian_package: &'static str,
        conda_package: &'static str,
        cause: Box<CosimError>,
    },
    #[error("the ports of module {module} are not those in docs/rtl-ports.md:\n  {}", .faults.join("\n  "))]
    #[non_exhaustive]
    WrongPorts { module: String, faults: Vec<String> },
    #[error("the verilated model does not start: {cause}")]
    #[non_exhaustive]
    ModelDoesNotStart { cause: String },
}
