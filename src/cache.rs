//! Comparing eviction policies and block caches.

use std::path::PathBuf;

use tickscope_analyzer::cache::{Capacity, Comparison, Experiment, Input, RequestSource};
use tickscope_models::Machine;
use tickscope_models::cache::{Design, Workload};
use tickscope_models::policies::Eviction;
use tickscope_traces::requests::{self, RequestTrace};

use crate::input::{InputStream, check_standard_input};
use crate::machine::choose_machine;
use crate::{Error, Misuse, Options, Stage};

/// These run only when they are named. They need scans, tenants or a long trace to differ from the others.
const SPECIAL_POLICIES: [&str; 4] = ["get-scan", "skip-scans", "dlru", "kredis"];

/// What [`cache`] compares: every policy at every size, on one stream of requests.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CacheJob {
    /// The requests.
    pub inputs: CacheInputs,
    /// Eviction policies and block caches. Without any, it takes the general policies.
    pub policies: Vec<Design>,
    /// The cache's sizes. The default is 1% and 10% of the input's objects.
    pub sizes: Vec<Capacity>,
    /// Whether Belady's optimum runs beside several policies, as it does by default.
    /// It needs the whole trace in memory.
    pub belady: bool,
    /// Whether to give LRU's exact miss ratio at every size.
    pub exact_curve: bool,
    /// Whether to give that curve from a sample of the keys.
    pub sampled_curve: bool,
}

impl Default for CacheJob {
    fn default() -> Self {
        Self {
            inputs: CacheInputs::default(),
            policies: Vec::new(),
            sizes: vec![Capacity::Percent(1.0), Capacity::Percent(10.0)],
            belady: true,
            exact_curve: false,
            sampled_curve: false,
        }
    }
}

/// The sources of requests. Several take turns, each as a tenant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CacheInputs {
    /// Block or key-value traces. `-` is standard input.
    pub files: Vec<PathBuf>,
    /// Their format and columns, where their content does not tell.
    pub reading: requests::Options,
    /// Synthetic inputs, which follow the files.
    pub workloads: Vec<Workload>,
    /// The objects of each synthetic input, up to 16,777,216. The default is 100,000.
    pub objects: u64,
    /// The length of each synthetic input. The default is 2 million.
    pub requests: u64,
    /// The first synthetic input's seed. The others count up from it.
    pub seed: u64,
}

impl Default for CacheInputs {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            reading: requests::Options::default(),
            workloads: Vec::new(),
            objects: 100_000,
            requests: 2_000_000,
            seed: 1,
        }
    }
}

/// Compares eviction policies and block caches. The result has the fields of `tickscope cache --json`.
pub fn cache(job: &CacheJob, options: &Options) -> Result<Comparison, Error> {
    let machine = choose_machine(options)?;
    let experiment = job.experiment(&machine, options);
    let requests = job.inputs.open(options)?;
    // The total is known only once the whole input has been read.
    let mut progress = |done, total| match total {
        None => options.monitor.report(Stage::ReadingRequests, done, None),
        Some(_) => options.monitor.report(Stage::Simulating, done, total),
    };
    tickscope_analyzer::cache::internal::run(&experiment, requests, &mut progress).map_err(Error::from_boxed)
}

impl CacheJob {
    fn experiment(&self, machine: &Machine, options: &Options) -> Experiment {
        let policies = if self.policies.is_empty() { self.general_policies() } else { self.policies.clone() };
        let object_caches = policies.iter().filter(|policy| matches!(policy, Design::Objects(_))).count();
        let mut experiment = Experiment::new(policies, self.sizes.clone(), machine);
        experiment.warmup = options.warmup.unwrap_or(0);
        experiment.yardstick = self.belady && object_caches > 1;
        experiment.exact_curve = self.exact_curve;
        experiment.sampled_curve = self.sampled_curve;
        experiment
    }

    fn general_policies(&self) -> Vec<Design> {
        Eviction::names()
            .filter(|name| !SPECIAL_POLICIES.contains(name))
            .flat_map(Design::named)
            .filter(|policy| self.belady || !policy.needs_future())
            .collect()
    }
}

impl CacheInputs {
    const MAX_OBJECTS: u64 = 1 << 24;

    fn check(&self, options: &Options) -> Result<(), Misuse> {
        if self.files.is_empty() && self.workloads.is_empty() {
            return Err(Misuse::NoCacheInput);
        }
        if options.machine.has_several_chips() {
            return Err(Misuse::ChipsWithoutProgram);
        }
        if !(1..=Self::MAX_OBJECTS).contains(&self.objects) {
            return Err(Misuse::ObjectsOutOfRange { max: Self::MAX_OBJECTS });
        }
        check_standard_input(&self.files)
    }

    fn open(&self, options: &Options) -> Result<RequestSource, Error> {
        self.check(options)?;
        let mut tenants = Vec::new();
        for path in &self.files {
            let InputStream { name, reader } = InputStream::open(path)?;
            let trace = RequestTrace::new(name.as_ref(), reader, &self.reading)?;
            tenants.push(Input::traced(&name, trace));
        }
        for (number, &workload) in self.workloads.iter().enumerate() {
            let seed = self.seed.wrapping_add(number as u64);
            tenants.push(Input::synthetic(workload, self.objects, self.requests, seed));
        }
        RequestSource::new(tenants, options.limit).map_err(Error::from_boxed)
    }
}
