//! Synthetic workloads: seeded generators of the accesses that a program makes before the CPU caches.

mod btree;
mod edges;
mod etc;
mod key_value;
mod kv_uniform;
mod llm;
mod pagerank;
mod program;
mod regression;
#[cfg(test)]
mod tests;
mod ycsb;

use std::fmt;

use program::Program;
use tickscope_traces::accesses::MemoryAccess;

static WORKLOADS: &[Workload] = &[
    kv_uniform::WORKLOAD,
    ycsb::A,
    ycsb::B,
    etc::WORKLOAD,
    pagerank::WORKLOAD,
    regression::WORKLOAD,
    edges::WORKLOAD,
    btree::WORKLOAD,
    llm::PLAIN,
    llm::ALIGNED,
];
/// Keeps every address far from overflow.
const MAX_FOOTPRINT: u64 = 1 << 50;
/// How many accesses a generator makes at a time.
const BATCH_ACCESSES: u64 = 4096;

/// A kind of synthetic workload.
#[derive(Clone, Copy)]
pub struct Workload {
    name: &'static str,
    aliases: &'static [&'static str],
    description: &'static str,
    objects: &'static [&'static str],
    /// Lays the data out, and starts the program.
    start: fn(footprint_bytes: u64, seed: u64) -> Box<dyn Program>,
}

impl Workload {
    /// The smallest footprint, in bytes.
    pub const MIN_FOOTPRINT: u64 = 1 << 20;

    /// The workload with this name or alias, in any case and with `_` or `-`. The error lists the names.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase().replace('_', "-");
        let found = Self::all().find(|known| known.name == wanted || known.aliases.contains(&&*wanted));
        found.ok_or_else(|| {
            let names: Vec<_> = Self::all().map(Self::name).collect();
            format!("unknown workload `{name}`; the workloads are {}", names.join(", "))
        })
    }

    /// Every workload.
    pub fn all() -> impl Iterator<Item = Self> {
        WORKLOADS.iter().copied()
    }

    /// The name that `--workload` knows it by.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// What it does, in one line.
    pub fn description(self) -> &'static str {
        self.description
    }

    /// The names of its arrays. The first is object 1.
    pub fn objects(self) -> &'static [&'static str] {
        self.objects
    }

    /// Starts a run of at most `accesses` accesses, each within one line.
    ///
    /// The footprint is clamped to between [`MIN_FOOTPRINT`](Self::MIN_FOOTPRINT) and 1 PiB.
    pub fn generate(self, footprint_bytes: u64, accesses: u64, seed: u64) -> Generator {
        let footprint_bytes = footprint_bytes.clamp(Self::MIN_FOOTPRINT, MAX_FOOTPRINT);
        Generator { program: (self.start)(footprint_bytes, seed), accesses_left: accesses }
    }
}

impl fmt::Debug for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A run of a workload, which makes its accesses a batch at a time.
pub struct Generator {
    program: Box<dyn Program>,
    accesses_left: u64,
}

impl Generator {
    /// Appends the next few thousand accesses. Once none are left, it appends nothing and returns false.
    pub fn read(&mut self, batch: &mut Vec<MemoryAccess>) -> bool {
        let start = batch.len();
        let wanted = self.accesses_left.min(BATCH_ACCESSES) as usize;
        while batch.len() - start < wanted && self.program.step(batch) {}
        let appended = self.accesses_left.min((batch.len() - start) as u64);
        batch.truncate(start + appended as usize);
        self.accesses_left -= appended;
        appended > 0
    }
}
