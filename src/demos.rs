//! The built-in demos.

use anyhow::{Result, bail};
use clap::ValueEnum;
use tickscope_isa::{Interpreter, Program, Stop};
use tickscope_models::Machine;
use tickscope_traces::text::{counted, size};
use tickscope_traces::{Metrics, Trace};

use crate::console;
use crate::input::Reader;
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions};

#[derive(Clone, Copy, ValueEnum)]
pub enum Name {
    /// An All-Gather whose set-up waits for nine small DMAs, one after another
    #[value(alias = "all_gather", alias = "allgather")]
    AllGather,
    /// A tiled matmul that fetches each tile only when it needs it, and starves the matrix unit
    Matmul,
    /// One GPT-2 layer, on zero weights, whose buffers leave the free scratchpad in pieces
    Fragmentation,
    /// A matmul on Gemmini, with one set of rows for its tiles and a fence after each result
    Gemmini,
    /// The All-Gather for real, on a torus of eight chips, once for each of four layers
    Torus,
    /// A reduce-scatter on eight chips
    #[value(alias = "reduce_scatter")]
    ReduceScatter,
    /// An all-reduce on eight chips
    #[value(alias = "all_reduce", alias = "allreduce")]
    AllReduce,
    /// Kona, UniMem and the other far-memory designs on a synthetic key-value store
    #[value(alias = "far_memory")]
    FarMemory,
}

pub struct Kernel {
    /// Its file's stem.
    name: &'static str,
    /// The window is one call of this.
    function: &'static str,
    chips: u32,
    /// The machine, unless the user asks for another.
    preset: Option<&'static str>,
    /// A long window would take seconds through the stub, so it is recorded in process.
    is_stepped: bool,
    elf: &'static [u8],
    source: &'static str,
}

macro_rules! kernel {
    ($name:literal) => {
        Kernel {
            name: $name,
            function: $name,
            chips: 1,
            preset: None,
            is_stepped: true,
            elf: include_bytes!(concat!("../kernels/prebuilt/", $name, ".elf")),
            source: include_str!(concat!("../kernels/", $name, ".c")),
        }
    };
}

impl Name {
    /// `None` for the demo of `mem`.
    pub fn kernel(self) -> Option<Kernel> {
        match self {
            Self::AllGather => Some(kernel!("all_gather")),
            Self::Matmul => Some(kernel!("matmul")),
            Self::Fragmentation => Some(Kernel { is_stepped: false, ..kernel!("fragmentation") }),
            Self::Gemmini => Some(Kernel { preset: Some("gemmini"), ..kernel!("gemmini") }),
            Self::Torus => Some(Kernel::collective("all_gather")),
            Self::ReduceScatter => Some(Kernel::collective("reduce_scatter")),
            Self::AllReduce => Some(Kernel::collective("all_reduce")),
            Self::FarMemory => None,
        }
    }

    /// Its name, and what it shows.
    #[cfg(feature = "gui")]
    pub fn about(self) -> (String, String) {
        let value = self.to_possible_value().unwrap_or_default();
        (value.get_name().to_owned(), value.get_help().map(ToString::to_string).unwrap_or_default())
    }
}

impl Kernel {
    /// One function of the collectives, on eight chips unless the user asks for another number.
    fn collective(function: &'static str) -> Self {
        Self { function, chips: 8, ..kernel!("collectives") }
    }

    /// Records it, through the gdb stub if it is short and on one chip, and replays it.
    pub fn run(&self, machine: &MachineOptions, report: &ReportOptions) -> Result<(Vec<Metrics>, Machine)> {
        let program = Program::parse(format!("{}.elf", self.name).as_ref(), self.elf.to_vec())?;
        let (guest, mut machine) = (GuestOptions::default(), machine.clone());
        machine.chips = machine.chips.or(Some(self.chips));
        machine.machine = machine.machine.or(self.preset.map(Into::into));
        check(&program, &machine)?;

        let step = self.is_stepped && machine.chips == Some(1);
        let window = WindowOptions {
            breakpoint: Some(self.function.to_owned()),
            call: true,
            step,
            ..WindowOptions::default()
        };
        let reader =
            Reader { machine: &machine, window: &window, guest: &guest, report, is_one_of_several: false };
        let (mut traces, own) = (reader.record(&program)?, format!("{}.c", self.name));
        for file in traces.iter_mut().flat_map(|trace| &mut trace.code.files) {
            file.text = (file.name() == own).then(|| self.source.to_owned());
        }
        let instructions = counted(traces.iter().map(Trace::instructions).sum(), "instruction");
        let (bytes, how) = (
            size(traces.iter().map(Trace::memory_bytes).sum()),
            if step { " through the gdb stub" } else { "" },
        );
        let replayed = reader.replay(traces)?;
        console::note(&format!("Recorded {instructions} and {bytes}{how}, and replayed them.\n"));
        Ok(replayed)
    }
}

/// A kernel checks its own result, after the window.
fn check(program: &Program, machine: &MachineOptions) -> Result<()> {
    let mut whole = machine.clone();
    whole.limit = None;
    match GuestOptions::default().start(program, &whole, true)?.run(&mut Interpreter::new(()), u64::MAX) {
        Stop::Exited(0) => Ok(()),
        Stop::Fault(fault) => bail!("{}: {}", program.name(), fault.explain(program.symbols())),
        _ => bail!("{}: the kernel's result is wrong", program.name()),
    }
}
