//! Starting a simulated program, the guest, with what it may see of the host.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::Arc;

use tickscope_isa::{Environment, HostOptions, Program, Simulator};
use tickscope_models::Machine;

use crate::machine::chip_config;
use crate::{Error, Notice, Options};

/// What a simulated program sees of the host. It gets no environment variables and no network.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GuestOptions {
    /// Its arguments after its own name. It may read the files among them.
    pub arguments: Vec<OsString>,
    /// The folder under which it may read and write files.
    pub dir: Option<PathBuf>,
    /// Where its standard streams lead.
    pub streams: Streams,
}

/// Where a simulated program's standard input, output and error lead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Streams {
    /// Its input is empty, and what it prints is dropped.
    #[default]
    Null,
    /// It shares those of this process.
    Inherit,
    /// Likewise, but its output goes to standard error, which leaves standard output for results.
    OutputToStderr,
}

/// The golden model's options for this guest.
pub fn host_options(guest: &GuestOptions) -> HostOptions {
    let mut host = HostOptions::default();
    host.arguments = guest.arguments.clone();
    host.dir = guest.dir.clone();
    match guest.streams {
        Streams::Null => {
            host.stdin = Box::new(io::empty());
            host.stdout = Box::new(io::sink());
            host.stderr = Box::new(io::sink());
        }
        Streams::Inherit => host.stdin_file = redirected_input(),
        Streams::OutputToStderr => {
            host.stdin_file = redirected_input();
            host.stdout = Box::new(io::stderr());
        }
    }
    host
}

/// Standard input, if it is a file or `/dev/null`. A terminal or a pipe cannot seek.
fn redirected_input() -> Option<Arc<File>> {
    let mut file = File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
    let is_folder = file.metadata().ok()?.is_dir();
    if is_folder || file.stream_position().is_err() {
        return None;
    }
    Some(Arc::new(file))
}

/// Loads `program` on `machine`, ready for its first instruction.
pub fn start_program(program: &Program, machine: &Machine, options: &Options) -> Result<Simulator, Error> {
    start_program_with(program, machine, options, host_options(&options.guest))
}

/// As [`start_program`], with `host` in the place of the options' guest.
pub fn start_program_with(
    program: &Program,
    machine: &Machine,
    options: &Options,
    host: HostOptions,
) -> Result<Simulator, Error> {
    if program.environment() == Environment::BareMetal && program.mailbox().next().is_none() {
        options.monitor.notify(Notice::NoMailbox { program: program.name() });
    }
    let config = chip_config(machine, &options.machine)?;
    let mut simulator = Simulator::new(program, &config, host)?;
    // The caller counts the followed chip's instructions. The others need a bound too.
    if let Some(limit) = options.limit
        && options.machine.has_several_chips()
    {
        simulator.set_limit(limit);
    }
    Ok(simulator)
}

/// Tells the monitor if the program has ended with a status other than 0.
pub(crate) fn warn_of_failure(program: &Program, exit_status: Option<i32>, options: &Options) {
    if let Some(status) = exit_status
        && status != 0
    {
        options.monitor.notify(Notice::ProgramFailed { program: program.name(), status });
    }
}
