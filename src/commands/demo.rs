use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use tickscope_isa::{Interpreter, Program, Register, Stop};
use tickscope_traces::text::{counted, size};

use super::mem::Mem;
use crate::console;
use crate::input::Reader;
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions, WrongUsage};
use crate::reporting::AnalysisOptions;

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    /// An All-Gather whose set-up waits for nine small DMAs, one after another
    #[value(alias = "all_gather", alias = "allgather")]
    AllGather,
    /// A tiled matmul that fetches each tile only when it needs it, and starves the matrix unit
    Matmul,
    /// Kona, UniMem and the other far-memory designs on a synthetic key-value store
    #[value(alias = "far_memory")]
    FarMemory,
}

struct Kernel {
    /// Its file's stem, and the function at which the window starts.
    name: &'static str,
    elf: &'static [u8],
    source: &'static str,
}

macro_rules! kernel {
    ($name:literal) => {
        Kernel {
            name: $name,
            elf: include_bytes!(concat!("../../kernels/prebuilt/", $name, ".elf")),
            source: include_str!(concat!("../../kernels/", $name, ".c")),
        }
    };
}

/// Record a built-in kernel through the gdb stub, replay it, and report where its cycles go
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope demo\n  tickscope demo matmul --set dma.bytes_per_cycle=64\n  tickscope demo far-memory --html designs.html"
)]
pub struct Demo {
    #[arg(value_enum, default_value = "all-gather")]
    name: Name,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    analysis: AnalysisOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

impl Demo {
    pub fn execute(self) -> Result<ExitCode> {
        let kernel = match self.name {
            Name::AllGather => kernel!("all_gather"),
            Name::Matmul => kernel!("matmul"),
            Name::FarMemory => return self.far_memory(),
        };
        let program = Program::parse(format!("{}.elf", kernel.name).as_ref(), kernel.elf.to_vec())?;
        let guest = GuestOptions::default();
        let mut window =
            WindowOptions { breakpoint: Some(kernel.name.to_owned()), ..WindowOptions::default() };

        // The kernel checks its own result. The window leaves that check out, so its length is found first.
        window.count = Some(length(&program, kernel.name, &self.machine)?);
        window.step = true;
        let reader = Reader {
            machine: &self.machine,
            window: &window,
            guest: &guest,
            report: &self.report,
            is_one_of_several: false,
        };
        let mut trace = reader.record(&program)?;
        let own = format!("{}.c", kernel.name);
        trace
            .code
            .files
            .iter_mut()
            .for_each(|file| file.text = (file.name() == own).then(|| kernel.source.to_owned()));
        let (metrics, machine) = reader.replay(&trace)?;
        let (instructions, bytes) =
            (counted(trace.instructions(), "instruction"), size(trace.memory_bytes()));
        console::note(&format!(
            "Recorded {instructions} and {bytes} through the gdb stub, and replayed them.\n"
        ));

        self.analysis.present(&self.analysis.analyze(&metrics, &machine, None)?, self.report.json)
    }

    fn far_memory(self) -> Result<ExitCode> {
        let refusal = || WrongUsage("--perfetto, --fail-on and --max-cycles go with the kernels".to_owned());
        let html = self.analysis.html_alone().ok_or_else(refusal)?;
        Mem::demo(html.map(Path::to_owned), self.report, self.machine)?.execute()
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
