//! What a program talks to: HTIF for bare metal, system calls for Linux.

mod htif;
mod linux;
mod shared;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use tickscope_traces::{Environment, Register};

use self::htif::Htif;
use self::linux::{Call, Linux};
use crate::{Hart, Program, abi};

/// What a program may see of the host. It gets no environment variables and no network.
#[non_exhaustive]
pub struct HostOptions {
    /// The program's arguments after its own name. It may read the files among them.
    pub arguments: Vec<OsString>,
    /// The folder in which the program may read and write.
    pub dir: Option<PathBuf>,
    /// What the program reads from its standard input. By default that is this process's.
    pub stdin: Box<dyn Read + Send>,
    /// Takes the place of `stdin`, for input that comes from a file. The program may then seek in
    /// it and map it.
    pub stdin_file: Option<Arc<File>>,
    /// Where the program's standard output goes.
    pub stdout: Box<dyn Write + Send>,
    /// Where the program's standard error goes, and the host's warnings about the program.
    pub stderr: Box<dyn Write + Send>,
}

impl Default for HostOptions {
    fn default() -> Self {
        Self {
            arguments: Vec::new(),
            dir: None,
            stdin: Box::new(io::stdin()),
            stdin_file: None,
            stdout: Box::new(io::stdout()),
            stderr: Box::new(io::stderr()),
        }
    }
}

/// The exit status if the program has ended, or why it cannot go on.
type ServeResult = Result<Option<i32>, String>;

/// Serves one chip's calls.
pub(crate) struct Host {
    /// HTIF's system calls are Linux's, so bare metal has this too.
    linux: Linux,
    htif: Option<Htif>,
}

impl Host {
    pub fn start(hart: &mut Hart, program: &Program, options: HostOptions) -> Result<Self, String> {
        if program.environment() == Environment::Linux {
            linux::start_process(hart, program, &options.arguments)?;
        }
        Ok(Self { linux: Linux::new(program, options)?, htif: Htif::start(hart, program) })
    }

    /// Serves the call that the hart stopped for, and lists the addresses that this `changed`.
    pub fn serve(&mut self, hart: &mut Hart, changed: &mut Vec<Range<u64>>) -> ServeResult {
        let mut guest = Guest { hart, changed };
        if let Some(htif) = &mut self.htif {
            return htif.serve(&mut self.linux, &mut guest);
        }
        let x = |number| guest.hart.get(Register::x(number));
        let call = Call { number: x(abi::CALL_NUMBER), arguments: abi::CALL_ARGUMENTS.map(x) };
        self.linux
            .serve(&mut guest, call, |guest, result| guest.hart.set(Register::x(abi::CALL_RESULT), result))
    }
}

/// The hart as the host sees it during one call.
struct Guest<'a> {
    hart: &'a mut Hart,
    /// The addresses that the call has written, mapped or unmapped.
    changed: &'a mut Vec<Range<u64>>,
}
