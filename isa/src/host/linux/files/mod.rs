//! The calls on files. The host's kernel does the work where it can, so that results and errors are
//! Linux's own.

mod control;
mod descriptors;
mod flags;
mod folders;
mod opening;
mod paths;
mod status;
mod transfers;

use std::io::{Read, Write};

use self::descriptors::Descriptors;
pub(super) use self::descriptors::MAX_DESCRIPTORS;
use super::random::Random;
use super::sandbox::Sandbox;
use crate::host::HostOptions;

pub(super) const CLOSED_OUTPUT: &str = "the program's output was closed";
const USUAL_UMASK: u32 = 0o022;

/// A path as the calls that end in `at` take it.
#[derive(Clone, Copy)]
pub(super) struct PathArgument {
    /// The descriptor of the folder at which a relative path starts.
    folder: u64,
    /// Where the path is in guest memory.
    address: u64,
}

impl PathArgument {
    pub fn new(folder: u64, address: u64) -> Self {
        Self { folder, address }
    }

    fn from_working_folder(address: u64) -> Self {
        Self::new(flags::WORKING_FOLDER as u64, address)
    }

    fn starts_at_working_folder(self) -> bool {
        self.folder as i32 == flags::WORKING_FOLDER
    }
}

/// What a process has open, and what it may open.
pub(super) struct Files {
    pub descriptors: Descriptors,
    pub random: Random,
    sandbox: Sandbox,
    streams: HostOptions,
    umask: u32,
    has_warned_of_a_refusal: bool,
}

impl Files {
    pub fn new(options: HostOptions) -> Result<Self, String> {
        Ok(Self {
            descriptors: Descriptors::standard(options.stdin_file.clone()),
            random: Random::default(),
            sandbox: Sandbox::new(&options.arguments, options.dir.as_deref())?,
            streams: options,
            umask: hosts_umask().unwrap_or(USUAL_UMASK),
            has_warned_of_a_refusal: false,
        })
    }

    pub fn warn(&mut self, warning: &str) {
        let _ = writeln!(self.streams.stderr, "warning: {warning}");
    }

    pub fn put_character(&mut self, character: u8) -> Result<(), String> {
        self.streams.stdout.write_all(&[character]).map_err(|_| CLOSED_OUTPUT.into())
    }

    pub fn get_character(&mut self) -> Option<u8> {
        let mut character = [0];
        let read = match self.streams.stdin_file.as_deref() {
            Some(mut file) => file.read_exact(&mut character),
            None => self.streams.stdin.read_exact(&mut character),
        };
        read.ok().map(|()| character[0])
    }

    /// Sets the umask, and returns the earlier one.
    pub fn set_umask(&mut self, umask: u64) -> u64 {
        std::mem::replace(&mut self.umask, umask as u32 & 0o777).into()
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        let _ = self.streams.stdout.flush();
    }
}

/// The call `umask` would tell it only by changing it, for every thread.
fn hosts_umask() -> Option<u32> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let digits = status.lines().find_map(|line| line.strip_prefix("Umask:"))?;
    u32::from_str_radix(digits.trim(), 8).ok()
}
