//! How a call fails.

use std::io::{self, ErrorKind};

use crate::MemoryError;

/// An error in Linux's numbering, which RISC-V shares with x86 and Arm hosts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::host) struct Errno(pub u8);

/// What a call returns to the program, or a step in it to the call.
pub(in crate::host) type CallResult<T = u64> = Result<T, Errno>;

impl Errno {
    pub const PERM: Self = Self(1);
    pub const NOENT: Self = Self(2);
    pub const IO: Self = Self(5);
    pub const BADF: Self = Self(9);
    pub const AGAIN: Self = Self(11);
    pub const NOMEM: Self = Self(12);
    pub const ACCES: Self = Self(13);
    pub const FAULT: Self = Self(14);
    pub const EXIST: Self = Self(17);
    pub const NODEV: Self = Self(19);
    pub const NOTDIR: Self = Self(20);
    pub const INVAL: Self = Self(22);
    pub const MFILE: Self = Self(24);
    pub const NOTTY: Self = Self(25);
    pub const SPIPE: Self = Self(29);
    pub const PIPE: Self = Self(32);
    pub const RANGE: Self = Self(34);
    pub const NAMETOOLONG: Self = Self(36);
    pub const NOSYS: Self = Self(38);
    pub const OVERFLOW: Self = Self(75);

    // The rest are our own, and never reach the program.

    /// The sandbox refuses. The program gets `EACCES`.
    pub const FORBIDDEN: Self = Self(251);
    /// A flag or a command that we do not honour. The program gets `EINVAL`, and the user a warning.
    pub const UNSUPPORTED: Self = Self(252);
    /// These three stop the program.
    pub const CLOSED_OUTPUT: Self = Self(253);
    pub const WAITS_FOR_EVER: Self = Self(254);
    pub const WRITES_FOR_EVER: Self = Self(255);
}

/// The `int` in `flags`, unless it has a bit that is not `honoured`.
pub(super) fn only_flags(flags: u64, honoured: u64) -> CallResult {
    let flags = u64::from(flags as u32);
    if flags & !honoured == 0 { Ok(flags) } else { Err(Errno::UNSUPPORTED) }
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        match (error.raw_os_error(), error.kind()) {
            (Some(number), _) => Self(number as u8),
            // This is how `cap-std` refuses a path that leads out of its folder.
            (None, ErrorKind::PermissionDenied) => Self::FORBIDDEN,
            (None, ErrorKind::InvalidInput) => Self::INVAL,
            (None, _) => Self::IO,
        }
    }
}

impl From<rustix::io::Errno> for Errno {
    fn from(error: rustix::io::Errno) -> Self {
        io::Error::from(error).into()
    }
}

impl From<MemoryError> for Errno {
    fn from(error: MemoryError) -> Self {
        if matches!(error, MemoryError::Denied(_)) { Self::FAULT } else { Self::NOMEM }
    }
}
