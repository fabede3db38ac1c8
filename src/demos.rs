//! The built-in demos.

use anyhow::{Result, bail};
use clap::ValueEnum;
use tickscope_isa::{Interpreter, Program, Register, Stop};
use tickscope_models::Machine;
use tickscope_traces::Metrics;
use tickscope_traces::text::{counted, size};

use crate::console;
use crate::input::Reader;
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions};

/// A longer window would take seconds through the stub, so it is recorded in process.
const MOST_STEPPED: u64 = 100_000;

#[derive(Clone, Copy, ValueEnum)]
pub enum Name {
    /// An All-Gather whose set-up waits for nine small DMAs, one after another
    #[value(alias = "all_gather", alias = "allgather")]
    AllGather,
    /// A tiled matmul that fetches each tile only when it needs it, and starves the matrix unit
    Matmul,
    /// One GPT-2 layer, on zero weights, whose buffers leave the free scratchpad in pieces
    Fragmentation,
    /// Kona, UniMem and the other far-memory designs on a synthetic key-value store
    #[value(alias = "far_memory")]
    FarMemory,
}

pub struct Kernel {
    /// Its file's stem, and the function at which the window starts.
    name: &'static str,
    elf: &'static [u8],
    source: &'static str,
}

macro_rules! kernel {
    ($name:literal) => {
        Kernel {
            name: $name,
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
            Self::Fragmentation => Some(kernel!("fragmentation")),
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
    /// Records it through the gdb stub, and replays it.
    pub fn run(&self, machine: &MachineOptions, report: &ReportOptions) -> Result<(Metrics, Machine)> {
        let program = Program::parse(format!("{}.elf", self.name).as_ref(), self.elf.to_vec())?;
        let guest = GuestOptions::default();
        let mut window = WindowOptions { breakpoint: Some(self.name.to_owned()), ..WindowOptions::default() };

        // The kernel checks its own result. The window leaves that check out, so its length is found first.
        window.count = Some(length(&program, self.name, machine)?);
        window.step = window.count < Some(MOST_STEPPED);
        let reader = Reader { machine, window: &window, guest: &guest, report, is_one_of_several: false };
        let mut trace = reader.record(&program)?;
        let own = format!("{}.c", self.name);
        trace
            .code
            .files
            .iter_mut()
            .for_each(|file| file.text = (file.name() == own).then(|| self.source.to_owned()));
        let replayed = reader.replay(&trace)?;
        let (instructions, bytes) =
            (counted(trace.instructions(), "instruction"), size(trace.memory_bytes()));
        let how = if window.step { " through the gdb stub" } else { "" };
        console::note(&format!("Recorded {instructions} and {bytes}{how}, and replayed them.\n"));

        Ok(replayed)
    }
}

/// The instructions in the first call of `function`. Fails unless the program then exits with 0.
fn length(program: &Program, function: &str, options: &MachineOptions) -> Result<u64> {
    let mut simulator = GuestOptions::default().start(program, &options.machine()?, true)?;
    let mut interpreter = Interpreter::new(());
    let mut run_to = |pc: Option<u64>| {
        pc.into_iter().for_each(|pc| interpreter.add_breakpoint(pc));
        let stop = simulator.run(&mut interpreter, u64::MAX);
        pc.into_iter().for_each(|pc| _ = interpreter.remove_breakpoint(pc));
        match stop {
            Stop::Breakpoint | Stop::Exited(0) => {
                Ok((simulator.hart().instructions(), simulator.hart().get(Register::x(1))))
            }
            Stop::Fault(fault) => bail!("{}: {}", program.name(), fault.explain(program.symbols())),
            _ => bail!("{}: the kernel's result is wrong", program.name()),
        }
    };
    let (start, return_address) = run_to(program.symbols().address(function))?;
    let (end, _) = run_to(Some(return_address))?;
    run_to(None)?;
    Ok(end - start)
}
