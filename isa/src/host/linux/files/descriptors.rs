//! The table of descriptors. Those that `dup` makes share one open file, with its position and its flags.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;

use super::flags::{ACCESS_MODE, CLOSE_ON_EXEC, PATH_ONLY, READ_ONLY, READ_WRITE, WRITE_ONLY};
use super::folders::Listing;
use crate::host::linux::errno::{CallResult, Errno, only_flags};
use crate::memory::FileId;

pub(in crate::host) const MAX_DESCRIPTORS: u64 = 1024;

/// A standard stream that is no file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stream {
    Input,
    Output,
    Errors,
}

/// What kind of file a [`HostFile`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Regular(FileId),
    Folder,
    /// On the host it never blocks, since nobody else could end the wait.
    Pipe,
    Zero,
    /// Its bytes are our own.
    Random,
    /// `/dev/null`, or what `O_PATH` opens.
    Other,
}

/// A file that the host has open for the guest.
#[derive(Clone)]
pub(super) struct HostFile {
    pub file: Arc<File>,
    pub kind: Kind,
    /// Whether it is under the guest's folder, so that the guest may change its mode.
    pub is_guests: bool,
}

/// What an open file reads and writes.
#[derive(Clone)]
pub(super) enum Object {
    Stream(Stream),
    Host(HostFile),
}

/// What POSIX calls an open file description.
pub(in crate::host) struct OpenFile {
    pub(super) object: Object,
    /// What `F_GETFL` gives.
    pub(super) flags: u64,
    pub(super) listing: Listing,
}

impl OpenFile {
    pub(super) fn new(object: Object, flags: u64) -> Self {
        Self { object, flags, listing: Listing::default() }
    }

    pub(super) fn is_readable(&self) -> bool {
        self.flags & ACCESS_MODE != WRITE_ONLY
    }

    pub(super) fn is_writable(&self) -> bool {
        self.flags & ACCESS_MODE != READ_ONLY
    }

    /// A standard stream has no file, and fails with `otherwise`.
    pub(super) fn host(&self, otherwise: Errno) -> CallResult<&HostFile> {
        match &self.object {
            Object::Host(host) => Ok(host),
            Object::Stream(_) => Err(otherwise),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Descriptor {
    /// The key of its open file.
    key: u64,
    pub closes_on_exec: bool,
}

#[derive(Default)]
pub(in crate::host) struct Descriptors {
    table: BTreeMap<u64, Descriptor>,
    open_files: BTreeMap<u64, OpenFile>,
    next_key: u64,
}

impl Descriptors {
    /// Descriptors 0, 1 and 2. The first reads from `input`, if there is such a file.
    pub(super) fn standard(input: Option<Arc<File>>) -> Self {
        let input = match input {
            Some(file) => {
                let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
                let kind = metadata.map_or(Kind::Other, |metadata| Kind::Regular(FileId::of(&metadata)));
                Object::Host(HostFile { file, kind, is_guests: false })
            }
            None => Object::Stream(Stream::Input),
        };
        let mut descriptors = Self::default();
        let _ = descriptors.add(OpenFile::new(input, READ_ONLY), false);
        for stream in [Stream::Output, Stream::Errors] {
            let _ = descriptors.add(OpenFile::new(Object::Stream(stream), READ_WRITE), false);
        }
        descriptors
    }

    /// An open file that can be read or written, so not one of `O_PATH`.
    pub fn get(&mut self, number: u64) -> CallResult<&mut OpenFile> {
        let open = self.get_any(number)?;
        if open.flags & PATH_ONLY == 0 { Ok(open) } else { Err(Errno::BADF) }
    }

    pub(super) fn get_any(&mut self, number: u64) -> CallResult<&mut OpenFile> {
        let key = self.descriptor(number)?.key;
        self.open_files.get_mut(&key).ok_or(Errno::BADF)
    }

    pub(super) fn descriptor(&mut self, number: u64) -> CallResult<&mut Descriptor> {
        self.table.get_mut(&as_int(number)).ok_or(Errno::BADF)
    }

    pub(super) fn add(&mut self, open: OpenFile, closes_on_exec: bool) -> CallResult {
        let number = self.first_free(0)?;
        self.table.insert(number, Descriptor { key: self.next_key, closes_on_exec });
        self.open_files.insert(self.next_key, open);
        self.next_key += 1;
        Ok(number)
    }

    pub(super) fn first_free(&self, min: u64) -> CallResult {
        (min..MAX_DESCRIPTORS).find(|number| !self.table.contains_key(number)).ok_or(Errno::MFILE)
    }

    pub fn close(&mut self, number: u64) -> CallResult {
        let closed = self.table.remove(&as_int(number)).ok_or(Errno::BADF)?;
        if self.table.values().all(|other| other.key != closed.key) {
            self.open_files.remove(&closed.key);
        }
        Ok(0)
    }

    /// Copies a descriptor to the first free number from `min` on.
    pub fn duplicate(&mut self, number: u64, min: u64, closes_on_exec: bool) -> CallResult {
        let key = self.descriptor(number)?.key;
        if as_int(min) >= MAX_DESCRIPTORS {
            return Err(Errno::INVAL);
        }
        let copy = self.first_free(as_int(min))?;
        self.table.insert(copy, Descriptor { key, closes_on_exec });
        Ok(copy)
    }

    /// `dup3`.
    pub fn duplicate_to(&mut self, number: u64, copy: u64, flags: u64) -> CallResult {
        let closes_on_exec = only_flags(flags, CLOSE_ON_EXEC)? != 0;
        if as_int(number) == as_int(copy) {
            return Err(Errno::INVAL);
        } else if as_int(copy) >= MAX_DESCRIPTORS {
            return Err(Errno::BADF);
        }
        self.descriptor(number)?;
        let _ = self.close(copy);
        self.duplicate(number, copy, closes_on_exec)
    }
}

/// An `int` fills only the low half of its register.
fn as_int(register: u64) -> u64 {
    u64::from(register as u32)
}
