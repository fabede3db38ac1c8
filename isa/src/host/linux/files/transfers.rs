//! The bytes of an open file: reading, writing, seeking, sizing and mapping them.

use std::io::{ErrorKind, Read, Seek, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use rustix::fs::{FallocateFlags, SeekFrom};

use super::descriptors::{HostFile, Kind, Object, Stream};
use super::flags::{APPEND, NON_BLOCKING, WRITE_ONLY};
use super::{Files, PathArgument};
use crate::MemoryError;
use crate::host::Guest;
use crate::host::linux::errno::{CallResult, Errno, only_flags};
use crate::memory::{Backing, FileId, Protection};

/// Transfers pass through a buffer of this size.
const CHUNK_BYTES: u64 = 1 << 20;
/// Linux's own limit for one call.
const MAX_TRANSFER_BYTES: u64 = 0x7fff_f000;

// Where `lseek` counts from.
const SEEK_SET: u32 = 0;
const SEEK_CUR: u32 = 1;
const SEEK_END: u32 = 2;
const SEEK_DATA: u32 = 3;
const SEEK_HOLE: u32 = 4;

/// [`Files::read`] or [`Files::write`].
type Transfer = fn(&mut Files, &mut Guest<'_>, u64, u64, u64, Option<u64>) -> CallResult;

impl Guest<'_> {
    /// Lets a call see what the guest has stored through shared mappings of the file.
    fn before_use(&mut self, host: &HostFile) {
        if let Kind::Regular(id) = host.kind {
            self.hart.memory.write_back_file(id);
        }
    }

    /// Lets the file's mappings see what a call has done to these `bytes`.
    pub(super) fn after_change(&mut self, id: FileId, bytes: Range<u64>) {
        self.changed.extend(self.hart.memory.forget_file(id, bytes));
    }

    /// How many of the `bytes` at `address` can be used. A call takes those, and fails only if
    /// there are none.
    fn usable(&self, address: u64, bytes: u64, needed: Protection) -> CallResult {
        let bytes = bytes.min(MAX_TRANSFER_BYTES);
        match self.hart.memory.check(address..address.saturating_add(bytes), needed) {
            Err(MemoryError::Denied(end)) if end > address => Ok(end - address),
            Err(_) if bytes > 0 => Err(Errno::FAULT),
            _ => Ok(bytes),
        }
    }
}

impl Files {
    /// `read`, or `pread` at a `position`.
    pub fn read(
        &mut self,
        guest: &mut Guest<'_>,
        descriptor: u64,
        address: u64,
        bytes: u64,
        position: Option<u64>,
    ) -> CallResult {
        let (source, flags) = self.for_transfer(descriptor, position, Protection::READ)?;
        if let Object::Host(host) = &source {
            guest.before_use(host);
        }
        in_chunks(guest.usable(address, bytes, Protection::WRITE)?, |done, buffer| {
            let count = match (&source, position) {
                (Object::Stream(Stream::Input), _) if buffer.is_empty() => 0,
                (Object::Stream(Stream::Input), _) => self.streams.stdin.read(buffer)?,
                (Object::Stream(_), _) => return Err(Errno::BADF),
                (Object::Host(HostFile { kind: Kind::Random, .. }), _) => {
                    self.random.fill(buffer);
                    buffer.len()
                }
                (Object::Host(host), Some(position)) => host.file.read_at(buffer, position + done)?,
                (Object::Host(host), None) => match (&*host.file).read(buffer).map_err(Errno::from) {
                    Err(Errno::AGAIN) if flags & NON_BLOCKING == 0 => return Err(Errno::WAITS_FOR_EVER),
                    answer => answer?,
                },
            };
            if count > 0 {
                guest.put(address + done, &buffer[..count])?;
            }
            Ok(count)
        })
    }

    /// `write`, or `pwrite` at a `position`.
    pub fn write(
        &mut self,
        guest: &mut Guest<'_>,
        descriptor: u64,
        address: u64,
        bytes: u64,
        position: Option<u64>,
    ) -> CallResult {
        let (sink, flags) = self.for_transfer(descriptor, position, Protection::WRITE)?;
        in_chunks(guest.usable(address, bytes, Protection::READ)?, |done, buffer| {
            guest.hart.memory.read(address + done, buffer)?;
            match &sink {
                Object::Stream(Stream::Input) => Err(Errno::BADF),
                Object::Stream(Stream::Output) => show(&mut self.streams.stdout, buffer),
                Object::Stream(Stream::Errors) => show(&mut self.streams.stderr, buffer),
                Object::Host(HostFile { kind: Kind::Random, .. }) => Ok(buffer.len()),
                Object::Host(host) => {
                    write_host(guest, host, flags, buffer, position.map(|start| start + done))
                }
            }
        })
    }

    /// `readv`, `writev` and their kin: a `transfer` for each of the `count` `iovec`s at `table`.
    pub fn transfer_each(
        &mut self,
        transfer: Transfer,
        guest: &mut Guest<'_>,
        descriptor: u64,
        table: u64,
        count: u64,
        mut position: Option<u64>,
    ) -> CallResult {
        guest.each_buffer(table, count, |guest, address, bytes| {
            let done = transfer(self, guest, descriptor, address, bytes, position)?;
            if let Some(position) = &mut position {
                *position += done;
            }
            Ok(done)
        })
    }

    /// The descriptor's object and flags, if it can be used as `needed` at `position`.
    fn for_transfer(
        &mut self,
        descriptor: u64,
        position: Option<u64>,
        needed: Protection,
    ) -> CallResult<(Object, u64)> {
        if position.is_some_and(|position| (position as i64) < 0) {
            return Err(Errno::INVAL);
        }
        let open = self.descriptors.get(descriptor)?;
        if position.is_some() && open.host(Errno::SPIPE)?.kind == Kind::Pipe {
            return Err(Errno::SPIPE);
        }
        let is_allowed = if needed == Protection::READ { open.is_readable() } else { open.is_writable() };
        if is_allowed { Ok((open.object.clone(), open.flags)) } else { Err(Errno::BADF) }
    }

    pub fn seek(&mut self, descriptor: u64, offset: u64, whence: u64) -> CallResult {
        let open = self.descriptors.get(descriptor)?;
        let from = match whence as u32 {
            SEEK_SET => SeekFrom::Start(offset),
            SEEK_CUR => SeekFrom::Current(offset as i64),
            SEEK_END => SeekFrom::End(offset as i64),
            SEEK_DATA => SeekFrom::Data(offset),
            SEEK_HOLE => SeekFrom::Hole(offset),
            _ => return Err(Errno::INVAL),
        };
        let host = open.host(Errno::SPIPE)?;
        if host.kind != Kind::Folder {
            return Ok(rustix::fs::seek(&host.file, from)?);
        }
        let position = match from {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(distance) => open.listing.position().wrapping_add_signed(distance),
            _ => return Err(Errno::INVAL),
        };
        if (position as i64) < 0 {
            return Err(Errno::INVAL);
        }
        open.listing.seek(position);
        Ok(position)
    }

    pub fn truncate(&mut self, guest: &mut Guest<'_>, descriptor: u64, length: u64) -> CallResult {
        if (length as i64) < 0 {
            return Err(Errno::INVAL);
        }
        resize(guest, self.descriptors.get(descriptor)?.host(Errno::INVAL)?, length)
    }

    pub fn truncate_path(&mut self, guest: &mut Guest<'_>, address: u64, length: u64) -> CallResult {
        if (length as i64) < 0 {
            return Err(Errno::INVAL);
        }
        let given = self.guest_path(guest, PathArgument::from_working_folder(address))?;
        match self.open_path(guest, &given, WRITE_ONLY, 0)? {
            Object::Host(host) => resize(guest, &host, length),
            Object::Stream(_) => Err(Errno::INVAL),
        }
    }

    /// `fallocate`.
    pub fn allocate(
        &mut self,
        guest: &mut Guest<'_>,
        descriptor: u64,
        mode: u64,
        start: u64,
        bytes: u64,
    ) -> CallResult {
        let host = self.descriptors.get(descriptor)?.host(Errno::SPIPE)?;
        let honoured = FallocateFlags::KEEP_SIZE | FallocateFlags::PUNCH_HOLE;
        let mode = FallocateFlags::from_bits_retain(only_flags(mode, honoured.bits().into())? as u32);
        guest.before_use(host);
        rustix::fs::fallocate(&host.file, mode, start, bytes)?;
        if let Kind::Regular(id) = host.kind {
            guest.after_change(id, start..start.saturating_add(bytes));
        }
        Ok(0)
    }

    pub fn sync(&mut self, guest: &mut Guest<'_>, descriptor: u64) -> CallResult {
        let host = self.descriptors.get(descriptor)?.host(Errno::INVAL)?;
        guest.before_use(host);
        host.file.sync_all()?;
        Ok(0)
    }

    /// The file to map from its start. `None` for `/dev/zero`, which maps as no file does.
    pub fn backing_for_map(&mut self, descriptor: u64, writes: bool) -> CallResult<Option<Backing>> {
        let open = self.descriptors.get(descriptor)?;
        if !open.is_readable() || (writes && !open.is_writable()) {
            return Err(Errno::ACCES);
        }
        let HostFile { file, kind, .. } = open.host(Errno::NODEV)?.clone();
        match kind {
            Kind::Regular(id) => Ok(Some(Backing { file, id, shift: 0, is_writable: open.is_writable() })),
            Kind::Zero => Ok(None),
            _ => Err(Errno::NODEV),
        }
    }
}

/// Writes all of `bytes` to a standard stream at once.
fn show(stream: &mut dyn Write, bytes: &[u8]) -> CallResult<usize> {
    match stream.write_all(bytes).and_then(|()| stream.flush()) {
        Ok(()) => Ok(bytes.len()),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Errno::CLOSED_OUTPUT),
        Err(error) => Err(error.into()),
    }
}

fn write_host(
    guest: &mut Guest<'_>,
    host: &HostFile,
    flags: u64,
    bytes: &[u8],
    position: Option<u64>,
) -> CallResult<usize> {
    guest.before_use(host);
    let mut file = &*host.file;
    let written = match position {
        Some(position) => file.write_at(bytes, position),
        None => file.write(bytes),
    };
    let written = written.map_err(Errno::from);
    let is_short = match written {
        Ok(count) => count < bytes.len(),
        Err(error) => error == Errno::AGAIN,
    };
    if is_short && host.kind == Kind::Pipe && flags & NON_BLOCKING == 0 {
        return Err(Errno::WRITES_FOR_EVER);
    }
    let count = written? as u64;
    if let Kind::Regular(id) = host.kind
        && guest.hart.memory.holds_files()
    {
        let end = match position {
            _ if flags & APPEND != 0 => file.metadata()?.len(),
            Some(position) => position + count,
            None => file.stream_position()?,
        };
        guest.after_change(id, end.saturating_sub(count)..end);
    }
    written
}

fn resize(guest: &mut Guest<'_>, host: &HostFile, length: u64) -> CallResult {
    guest.before_use(host);
    let earlier_length = host.file.metadata()?.len();
    host.file.set_len(length)?;
    if let Kind::Regular(id) = host.kind {
        guest.after_change(id, earlier_length.min(length)..u64::MAX);
    }
    Ok(0)
}

/// Moves up to `bytes` bytes by calls of `transfer`, which gets the count so far and a buffer.
fn in_chunks(bytes: u64, mut transfer: impl FnMut(u64, &mut [u8]) -> CallResult<usize>) -> CallResult {
    let mut buffer = vec![0; bytes.min(CHUNK_BYTES) as usize];
    let mut done = 0;
    loop {
        let wanted = (bytes - done).min(CHUNK_BYTES) as usize;
        let count = match transfer(done, &mut buffer[..wanted]) {
            Err(error) if done == 0 => return Err(error),
            answer => answer.unwrap_or(0),
        };
        done += count as u64;
        if count < wanted || done == bytes {
            return Ok(done);
        }
    }
}
