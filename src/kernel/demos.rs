//! The built-in kernels, prebuilt so that they need no cross compiler.

use std::fmt;

use tickscope_isa::{Interpreter, Program, Stop};
use tickscope_models::Machine;
use tickscope_traces::Trace;
use tickscope_traces::text::{counted, size};

use super::record::record_for_analysis;
use crate::error::About;
use crate::guest::start_program;
use crate::machine::choose_machine;
use crate::{Error, ErrorKind, GuestOptions, Options, Run, Streams, Window};

/// A built-in kernel, as `tickscope demo` runs it.
///
/// ```
/// use tickscope::{Demo, Options};
///
/// let options = Options::default();
/// let run = Demo::named("torus").expect("there is such a demo").open(&options)?;
/// assert_eq!(run.chips().len(), 8);
/// # Ok::<(), tickscope::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Demo {
    name: &'static str,
    summary: &'static str,
    file: &'static KernelFile,
    /// The window is one call of this function.
    function: &'static str,
    /// How many chips run it, unless the options say.
    chips: u32,
    /// Its machine, unless the options name another.
    preset: Option<&'static str>,
    /// Whether one chip records it through the gdb stub. A long window would take seconds that way.
    is_stepped: bool,
}

/// A C file in `kernels/`, and its ELF.
struct KernelFile {
    stem: &'static str,
    elf: &'static [u8],
    source: &'static str,
}

macro_rules! kernel_file {
    ($stem:literal) => {
        KernelFile {
            stem: $stem,
            elf: include_bytes!(concat!("../../kernels/prebuilt/", $stem, ".elf")),
            source: include_str!(concat!("../../kernels/", $stem, ".c")),
        }
    };
}

static COLLECTIVES: KernelFile = kernel_file!("collectives");

static DEMOS: [Demo; 7] = [
    Demo::on_one_chip(
        "all-gather",
        "An All-Gather whose set-up waits for nine small DMAs, one after another",
        &kernel_file!("all_gather"),
    ),
    Demo::on_one_chip(
        "matmul",
        "A tiled matmul that fetches each tile only when it needs it, and starves the matrix unit",
        &kernel_file!("matmul"),
    ),
    Demo {
        is_stepped: false,
        ..Demo::on_one_chip(
            "fragmentation",
            "One GPT-2 layer, on zero weights, whose buffers leave the free scratchpad in pieces",
            &kernel_file!("fragmentation"),
        )
    },
    Demo {
        preset: Some("gemmini"),
        ..Demo::on_one_chip(
            "gemmini",
            "A matmul on Gemmini, with one set of rows for its tiles and a fence after each result",
            &kernel_file!("gemmini"),
        )
    },
    Demo::collective(
        "torus",
        "The All-Gather for real, on a torus of eight chips, once for each of four layers",
        "all_gather",
    ),
    Demo::collective("reduce-scatter", "A reduce-scatter on eight chips", "reduce_scatter"),
    Demo::collective("all-reduce", "An all-reduce on eight chips", "all_reduce"),
];

impl Demo {
    /// Its function has its file's name.
    const fn on_one_chip(name: &'static str, summary: &'static str, file: &'static KernelFile) -> Self {
        Self { name, summary, file, function: file.stem, chips: 1, preset: None, is_stepped: true }
    }

    const fn collective(name: &'static str, summary: &'static str, function: &'static str) -> Self {
        Self { name, summary, file: &COLLECTIVES, function, chips: 8, preset: None, is_stepped: true }
    }

    /// Every demo.
    pub fn all() -> impl Iterator<Item = Self> {
        DEMOS.iter().copied()
    }

    /// The demo with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|demo| demo.name == name)
    }

    /// Its name, such as `all-gather`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// What it shows, in a line.
    pub fn summary(self) -> &'static str {
        self.summary
    }

    /// Checks the kernel's result, and then records and replays one call of it.
    pub fn open(self, options: &Options) -> Result<Run, Error> {
        let (run, _) = open_demo(self, options)?;
        Ok(run)
    }
}

impl fmt::Debug for Demo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// As [`Demo::open`], with a sentence on what was recorded.
pub fn open_demo(demo: Demo, options: &Options) -> Result<(Run, String), Error> {
    let mut options = options.clone();
    options.guest = GuestOptions { streams: options.guest.streams, ..GuestOptions::default() };
    options.machine.chips.get_or_insert(demo.chips);
    if options.machine.base.is_none() {
        options.machine.base = demo.preset.map(Into::into);
    }
    let program = Program::parse(format!("{}.elf", demo.file.stem).as_ref(), demo.file.elf.to_vec())?;
    let machine = choose_machine(&options)?;
    check_result(&program, &machine, &options)?;

    let mut window = Window::call(demo.function);
    window.step = demo.is_stepped && !options.machine.has_several_chips();
    let mut traces = record_for_analysis(&program, &window, &machine, &options)?;
    embed_source(&mut traces, demo.file);

    let instructions = counted(traces.iter().map(Trace::instructions).sum(), "instruction");
    let bytes = size(traces.iter().map(Trace::memory_bytes).sum());
    let route = if window.step { " through the gdb stub" } else { "" };
    let run = Run::of_new_traces(traces, &options)?;
    Ok((run, format!("Recorded {instructions} and {bytes}{route}, and replayed them.")))
}

/// A kernel checks its own result after the window, so this runs it to its end.
fn check_result(program: &Program, machine: &Machine, options: &Options) -> Result<(), Error> {
    let mut options = options.clone();
    options.limit = None;
    if options.guest.streams == Streams::Inherit {
        options.guest.streams = Streams::OutputToStderr;
    }
    let mut simulator = start_program(program, machine, &options)?;
    match simulator.run(&mut Interpreter::new(()), u64::MAX) {
        Stop::Exited(0) => Ok(()),
        Stop::Fault(fault) => Err(Error::fault(program, fault)),
        _ => Err(ErrorKind::WrongResult).about(program.name()),
    }
}

/// The traces get the kernel's built-in source, and none that happens to lie on this disk.
fn embed_source(traces: &mut [Trace], kernel: &KernelFile) {
    let kernel_name = format!("{}.c", kernel.stem);
    for file in traces.iter_mut().flat_map(|trace| &mut trace.code.files) {
        file.text = if file.name() == kernel_name { Some(kernel.source.to_owned()) } else { None };
    }
}
