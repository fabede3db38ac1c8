//! A call's arguments and results in guest memory.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use crate::MemoryError;
use crate::host::Guest;
use crate::memory::Protection;

const PATH_LIMIT: u64 = 4096;
const BUFFER_LIMIT: u64 = 1024;

/// An error in Linux's numbering, which the host's may not share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::host) struct Errno(pub u8);

pub(in crate::host) type Answer<T = u64> = Result<T, Errno>;

impl Errno {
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
    pub const ISDIR: Self = Self(21);
    pub const INVAL: Self = Self(22);
    pub const MFILE: Self = Self(24);
    pub const NOTTY: Self = Self(25);
    pub const NOSPC: Self = Self(28);
    pub const SPIPE: Self = Self(29);
    pub const PIPE: Self = Self(32);
    pub const RANGE: Self = Self(34);
    pub const NAMETOOLONG: Self = Self(36);
    pub const NOSYS: Self = Self(38);
    pub const NOTEMPTY: Self = Self(39);
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::NOENT,
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => Self::ACCES,
            ErrorKind::AlreadyExists => Self::EXIST,
            ErrorKind::NotADirectory => Self::NOTDIR,
            ErrorKind::IsADirectory => Self::ISDIR,
            ErrorKind::DirectoryNotEmpty => Self::NOTEMPTY,
            ErrorKind::InvalidInput => Self::INVAL,
            ErrorKind::InvalidFilename => Self::NAMETOOLONG,
            ErrorKind::StorageFull => Self::NOSPC,
            ErrorKind::NotSeekable => Self::SPIPE,
            ErrorKind::BrokenPipe => Self::PIPE,
            _ => Self::IO,
        }
    }
}

impl From<MemoryError> for Errno {
    fn from(error: MemoryError) -> Self {
        if matches!(error, MemoryError::Denied(_)) { Self::FAULT } else { Self::NOMEM }
    }
}

impl Guest<'_> {
    pub fn words<const N: usize>(&mut self, address: u64) -> Answer<[u64; N]> {
        let mut words = [[0; 8]; N];
        self.hart.memory.read(address, words.as_flattened_mut())?;
        Ok(words.map(u64::from_le_bytes))
    }

    pub fn path(&mut self, address: u64) -> Answer<PathBuf> {
        let mut bytes = Vec::new();
        for offset in 0..PATH_LIMIT {
            let mut byte = [0];
            self.hart.memory.read(address.wrapping_add(offset), &mut byte)?;
            if byte == [0] {
                return Ok(OsString::from_vec(bytes).into());
            }
            bytes.extend(byte);
        }
        Err(Errno::NAMETOOLONG)
    }

    pub fn put(&mut self, address: u64, bytes: &[u8]) -> Answer {
        let range = address..address.saturating_add(bytes.len() as u64);
        self.hart.memory.check(range.clone(), Protection::WRITE)?;
        self.changed.push(range);
        self.hart.memory.write(address, bytes)?;
        Ok(0)
    }

    pub fn put_words(&mut self, address: u64, words: &[u64]) -> Answer {
        self.put(address, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
    }

    /// As `put_words`, where a null pointer asks for nothing.
    pub fn put_optional(&mut self, address: u64, words: &[u64]) -> Answer {
        if address == 0 { Ok(0) } else { self.put_words(address, words) }
    }

    /// Gives each of `count` `iovec`s to `transfer`, until one comes out short.
    pub fn each_buffer(
        &mut self,
        table: u64,
        count: u64,
        mut transfer: impl FnMut(&mut Self, u64, u64) -> Answer,
    ) -> Answer {
        if count > BUFFER_LIMIT {
            return Err(Errno::INVAL);
        }
        let mut total = 0;
        for index in 0..count {
            let [address, bytes] = self.words(table.wrapping_add(16 * index))?;
            let done = transfer(self, address, bytes)?;
            total += done;
            if done < bytes {
                break;
            }
        }
        Ok(total)
    }
}
