//! From traces, programs and synthetic workloads to the requests that reach the CXL device.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tickscope_analyzer::far::{Input, ProgramAccesses, RequestSource};
use tickscope_models::Machine;
use tickscope_models::far::Workload;
use tickscope_traces::Layout;
use tickscope_traces::accesses::{self, MemoryTrace};

use super::program::{Heap, open_program};
use crate::error::About;
use crate::input::{InputKind, InputStream, check_standard_input, is_standard_input, read_start};
use crate::{Error, ErrorKind, Misuse, Notice, Options};

/// The members of a workload. They take turns, each in an address space of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemInputs {
    /// Other tools' memory traces, ELFs, traces or metrics files. `-` is standard input.
    pub files: Vec<PathBuf>,
    /// The memory traces' format and columns, where their content does not tell.
    pub reading: accesses::Options,
    /// Synthetic inputs, which follow the files.
    pub workloads: Vec<Workload>,
    /// The bytes of each synthetic input's data. The default is 256 MiB.
    pub footprint: u64,
    /// The length of each synthetic input. The default is 20 million.
    pub accesses: u64,
    /// The first synthetic input's seed. The others count up from it.
    pub seed: u64,
    /// Whether the accesses go through the machine's CPU caches first, as they do by default.
    pub cpu_caches: bool,
    /// Whether only a program's accesses to the far region count, with no CPU caches, as on the accelerator.
    pub far_only: bool,
}

impl Default for MemInputs {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            reading: accesses::Options::default(),
            workloads: Vec::new(),
            footprint: 256 << 20,
            accesses: 20_000_000,
            seed: 1,
            cpu_caches: true,
            far_only: false,
        }
    }
}

impl MemInputs {
    const MAX_FOOTPRINT: u64 = 1 << 40;

    /// Refuses a synthetic input's size that is out of range.
    #[doc(hidden)]
    pub fn check_footprint(bytes: u64) -> Result<(), Misuse> {
        let min = Workload::MIN_FOOTPRINT;
        let max = Self::MAX_FOOTPRINT;
        if (min..=max).contains(&bytes) { Ok(()) } else { Err(Misuse::FootprintOutOfRange { min, max }) }
    }

    fn check(&self, options: &Options) -> Result<(), Misuse> {
        if self.files.is_empty() && self.workloads.is_empty() {
            return Err(Misuse::NoMemInput);
        }
        if !self.workloads.is_empty() && options.machine.has_several_chips() {
            return Err(Misuse::ChipsWithoutProgram);
        }
        if !self.workloads.is_empty() && self.far_only {
            return Err(Misuse::FarOnlyWithoutProgram);
        }
        Self::check_footprint(self.footprint)?;
        check_standard_input(&self.files)
    }

    fn open_file(
        &self,
        path: &Path,
        heap: Heap,
        machine: &Machine,
        options: &Options,
    ) -> Result<Input, Error> {
        let InputStream { name, mut reader } = InputStream::open(path)?;
        let start = read_start(&mut reader).about(&name)?;
        let kind = match InputKind::detect(&start) {
            Some(kind) if self.reading.format.is_none() => kind,
            _ => {
                let reader = Box::new(io::Cursor::new(start).chain(reader));
                return self.open_memory_trace(InputStream { name, reader }, options);
            }
        };
        if is_standard_input(path) || !path.is_file() {
            return Err(ErrorKind::NeedsFile).about(name);
        }
        let steps = open_program(path, heap, machine, options)?;
        let input = Input::new(&name, kind.name(), Box::new(ProgramAccesses::new(steps)));
        if self.far_only {
            Ok(input.within(Layout::FAR_BASE..Layout::FAR_BASE + Layout::LARGEST.far_bytes))
        } else {
            Ok(input)
        }
    }

    fn open_memory_trace(&self, stream: InputStream, options: &Options) -> Result<Input, Error> {
        let InputStream { name, reader } = stream;
        if self.far_only {
            return Err(Misuse::FarOnlyWithoutProgram).about(name);
        }
        if options.machine.has_several_chips() {
            return Err(Misuse::ChipsWithoutProgram).about(name);
        }
        let trace = MemoryTrace::with_options(name.as_ref(), reader, &self.reading)?;
        let format = trace.format();
        if let Some(sentence) = trace.columns().sentence(&name, format.name()) {
            options.monitor.notify(Notice::Columns { sentence });
        }
        if format.is_filtered() && self.cpu_caches {
            options.monitor.notify(Notice::FilteredTwice { input: name.clone(), format: format.name() });
        }
        Ok(Input::traced(name.as_ref(), trace))
    }
}

/// Opens every input, to run on `nodes` compute nodes of `machine`.
pub fn open_requests(
    inputs: &MemInputs,
    nodes: usize,
    heap: Heap,
    machine: &Machine,
    options: &Options,
) -> Result<RequestSource, Error> {
    inputs.check(options)?;
    let mut members = Vec::new();
    for path in &inputs.files {
        members.push(inputs.open_file(path, heap, machine, options)?);
    }
    for (number, &workload) in inputs.workloads.iter().enumerate() {
        let seed = inputs.seed.wrapping_add(number as u64);
        members.push(Input::generated(workload, inputs.footprint, inputs.accesses, seed));
    }

    let mut far = machine.far.clone();
    if !inputs.cpu_caches || inputs.far_only {
        far.cpu_caches = Default::default();
    }
    RequestSource::new(members, &far, nodes).map_err(|error| match error.downcast() {
        Ok(cause) => Misuse::Inputs(*cause).into(),
        Err(other) => Error::from_boxed(other),
    })
}
