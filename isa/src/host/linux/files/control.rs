//! `fcntl` and `poll`.

use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};

use super::Files;
use super::descriptors::{HostFile, Kind, MAX_DESCRIPTORS, Object, Stream};
use super::flags::{APPEND, DIRECT, NO_ACCESS_TIME, NON_BLOCKING, SIGNAL_DRIVEN};
use crate::host::Guest;
use crate::host::linux::errno::{CallResult, Errno};

// The commands of `fcntl`.
const DUPLICATE: u32 = 0;
const GET_DESCRIPTOR_FLAGS: u32 = 1;
const SET_DESCRIPTOR_FLAGS: u32 = 2;
const GET_FLAGS: u32 = 3;
const SET_FLAGS: u32 = 4;
const GET_LOCK: u32 = 5;
const SET_LOCK: u32 = 6;
const AWAIT_LOCK: u32 = 7;
const DUPLICATE_CLOSING_ON_EXEC: u32 = 1030;

impl Files {
    /// `fcntl`.
    pub fn control(
        &mut self,
        guest: &mut Guest<'_>,
        descriptor: u64,
        command: u64,
        argument: u64,
    ) -> CallResult {
        match command as u32 {
            DUPLICATE => self.descriptors.duplicate(descriptor, argument, false),
            DUPLICATE_CLOSING_ON_EXEC => self.descriptors.duplicate(descriptor, argument, true),
            GET_DESCRIPTOR_FLAGS => Ok(self.descriptors.descriptor(descriptor)?.closes_on_exec.into()),
            SET_DESCRIPTOR_FLAGS => {
                self.descriptors.descriptor(descriptor)?.closes_on_exec = argument & 1 != 0;
                Ok(0)
            }
            GET_FLAGS => Ok(self.descriptors.get_any(descriptor)?.flags),
            SET_FLAGS => self.set_flags(descriptor, argument),
            command @ (GET_LOCK | SET_LOCK | AWAIT_LOCK) => {
                lock(guest, self.descriptors.get(descriptor)?.host(Errno::UNSUPPORTED)?, command, argument)
            }
            _ => self.descriptors.get(descriptor).and(Err(Errno::UNSUPPORTED)),
        }
    }

    /// Linux changes only five flags, and passes over the rest.
    fn set_flags(&mut self, descriptor: u64, flags: u64) -> CallResult {
        let open = self.descriptors.get(descriptor)?;
        let changed = flags ^ open.flags;
        // We cannot read the user's input without waiting for it.
        let is_input = matches!(open.object, Object::Stream(Stream::Input));
        if changed & (SIGNAL_DRIVEN | DIRECT | NO_ACCESS_TIME) != 0 || (is_input && flags & NON_BLOCKING != 0)
        {
            return Err(Errno::UNSUPPORTED);
        }
        if let Object::Host(host) = &open.object
            && open.is_writable()
        {
            let mut hosts_flags = fcntl_getfl(&host.file)?;
            hosts_flags.set(OFlags::APPEND, flags & APPEND != 0);
            fcntl_setfl(&host.file, hosts_flags)?;
        }
        open.flags ^= changed & (APPEND | NON_BLOCKING);
        Ok(0)
    }

    /// Fills in the `count` entries of a table of `pollfd`s, and returns how many are ready now.
    pub fn poll(&mut self, guest: &mut Guest<'_>, table: u64, count: u64) -> CallResult {
        const ENTRY_BYTES: u64 = 8;
        const RESULT_OFFSET: u64 = 6;
        let count = u64::from(count as u32);
        if count > MAX_DESCRIPTORS {
            return Err(Errno::INVAL);
        }
        let mut ready = 0;
        for address in (0..count).map(|index| table.wrapping_add(ENTRY_BYTES * index)) {
            let [entry] = guest.words(address)?;
            let descriptor = entry as i32;
            let wanted = PollFlags::from_bits_retain((entry >> 32) as u16);
            let events =
                if descriptor < 0 { PollFlags::empty() } else { self.events(descriptor as u64, wanted)? };
            guest.put(address + RESULT_OFFSET, &events.bits().to_le_bytes())?;
            ready += u64::from(!events.is_empty());
        }
        Ok(ready)
    }

    /// The standard streams are always ready, so that runs repeat. A `read` then waits for the input.
    fn events(&mut self, descriptor: u64, wanted: PollFlags) -> CallResult<PollFlags> {
        let readable = PollFlags::IN | PollFlags::RDNORM;
        let writable = PollFlags::OUT | PollFlags::WRNORM;
        let Ok(open) = self.descriptors.get(descriptor) else { return Ok(PollFlags::NVAL) };
        Ok(match &open.object {
            Object::Stream(Stream::Input) => wanted & readable,
            Object::Stream(_) => wanted & writable,
            Object::Host(HostFile { file, kind: Kind::Pipe, .. }) => {
                let mut entries = [PollFd::new(file, wanted)];
                rustix::event::poll(&mut entries, Some(&Timespec::default()))?;
                entries[0].revents()
            }
            Object::Host(_) => wanted & (readable | writable),
        })
    }
}

/// Record locks are the host's, so that they hold against other processes.
fn lock(guest: &mut Guest<'_>, host: &HostFile, command: u32, address: u64) -> CallResult {
    let [kind_and_whence, start, length, owner] = guest.words(address)?;
    let mut lock = libc::flock {
        l_type: kind_and_whence as i16,
        l_whence: (kind_and_whence >> 16) as i16,
        l_start: start as i64,
        l_len: length as i64,
        l_pid: owner as i32,
    };
    let request = match command {
        GET_LOCK => FcntlArg::F_GETLK(&mut lock),
        SET_LOCK => FcntlArg::F_SETLK(&lock),
        _ => FcntlArg::F_SETLKW(&lock),
    };
    fcntl(&host.file, request).map_err(std::io::Error::from)?;
    if command != GET_LOCK {
        return Ok(0);
    }
    let kind_and_whence = lock.l_type as u64 | ((lock.l_whence as u64) << 16);
    guest.put_words(address, &[kind_and_whence, lock.l_start as u64, lock.l_len as u64, lock.l_pid as u64])
}
