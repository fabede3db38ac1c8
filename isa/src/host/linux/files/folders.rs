//! Folders: listing them, changing their entries, and working in them.

use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{Access, AtFlags, Dir, DirEntry, FileType, Mode, RenameFlags};
use rustix::fs::{accessat, chmodat, mkdirat, renameat_with, unlinkat};

use super::descriptors::Kind;
use super::flags::{DIRECTORY, NO_FOLLOW};
use super::paths::Place;
use super::{Files, PathArgument};
use crate::host::Guest;
use crate::host::linux::errno::{CallResult, Errno, only_flags};

/// A folder's entries, in the order of their names, so that runs repeat.
#[derive(Default)]
pub(super) struct Listing {
    /// Read at the first `getdents`, and again after a rewind.
    entries: Option<Vec<DirEntry>>,
    /// The index of the next one.
    position: u64,
}

impl Listing {
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn seek(&mut self, position: u64) {
        self.position = position;
        if position == 0 {
            self.entries = None;
        }
    }
}

fn sorted_entries(folder: &File) -> CallResult<Vec<DirEntry>> {
    let mut entries = Dir::read_from(folder)?.collect::<Result<Vec<_>, _>>()?;
    entries.sort_by(|one, other| one.file_name().cmp(other.file_name()));
    Ok(entries)
}

/// A `linux_dirent64`, with the position of the `next` one.
fn record(entry: &DirEntry, next: u64) -> Vec<u8> {
    const HEADER_BYTES: usize = 19;
    /// An entry's type is the part of a mode from this bit on.
    const TYPE_SHIFT: u32 = 12;
    let name = entry.file_name().to_bytes_with_nul();
    let length = (HEADER_BYTES + name.len()).next_multiple_of(8);
    let kind = match entry.file_type() {
        FileType::Unknown => 0,
        known => (known.as_raw_mode() >> TYPE_SHIFT) as u8,
    };
    let mut record = Vec::with_capacity(length);
    record.extend(entry.ino().to_le_bytes());
    record.extend(next.to_le_bytes());
    record.extend((length as u16).to_le_bytes());
    record.push(kind);
    record.extend(name);
    record.resize(length, 0);
    record
}

impl Files {
    /// `getdents64`, into a buffer of `room` bytes.
    pub fn list(&mut self, guest: &mut Guest<'_>, descriptor: u64, address: u64, room: u64) -> CallResult {
        let open = self.descriptors.get(descriptor)?;
        let folder = open.host(Errno::NOTDIR)?.clone();
        if folder.kind != Kind::Folder {
            return Err(Errno::NOTDIR);
        } else if folder.file.metadata()?.nlink() == 0 {
            return Err(Errno::NOENT);
        }
        let Listing { entries, position } = &mut open.listing;
        let entries = match entries {
            Some(entries) => entries,
            None => entries.insert(sorted_entries(&folder.file)?),
        };
        let mut records = Vec::new();
        let mut next = *position;
        while let Some(entry) = entries.get(next as usize) {
            let record = record(entry, next + 1);
            if records.len() + record.len() > room as u32 as usize {
                if records.is_empty() {
                    return Err(Errno::INVAL);
                }
                break;
            }
            records.extend(record);
            next += 1;
        }
        guest.put(address, &records)?;
        *position = next;
        Ok(records.len() as u64)
    }

    /// `mkdirat`.
    pub fn make_folder(&mut self, guest: &mut Guest<'_>, path: PathArgument, mode: u64) -> CallResult {
        let given = self.guest_path(guest, path)?;
        // `mkdir -p` tries each folder of an absolute path.
        if matches!(self.place(&given), Ok(Place::Ancestor)) && self.place_to_change(&given).is_err() {
            return Err(Errno::EXIST);
        }
        let inside = self.place_to_change(&given)?;
        let (parent, name) = self.sandbox.parent_and_name(&inside)?;
        let mode = mode as u32 & 0o1777 & !self.umask;
        mkdirat(&parent, &name, Mode::from_raw_mode(mode))?;
        let actual = self.look_up(&inside, NO_FOLLOW)?.metadata()?.permissions().mode();
        if actual & mode != mode {
            // The host has applied its own umask too. Some file systems keep no modes.
            let _ = chmodat(&parent, &name, Mode::from_raw_mode(actual | mode), AtFlags::empty());
        }
        Ok(0)
    }

    /// `unlinkat`.
    pub fn remove(&mut self, guest: &mut Guest<'_>, path: PathArgument, flags: u64) -> CallResult {
        const REMOVE_FOLDER: u64 = 0x200;
        let flags =
            if only_flags(flags, REMOVE_FOLDER)? == 0 { AtFlags::empty() } else { AtFlags::REMOVEDIR };
        let given = self.guest_path(guest, path)?;
        let (parent, name) = self.sandbox.parent_and_name(&self.place_to_change(&given)?)?;
        unlinkat(parent, name, flags)?;
        Ok(0)
    }

    pub fn rename(
        &mut self,
        guest: &mut Guest<'_>,
        from: PathArgument,
        to: PathArgument,
        flags: u64,
    ) -> CallResult {
        let honoured = RenameFlags::NOREPLACE | RenameFlags::EXCHANGE;
        let flags = RenameFlags::from_bits_retain(only_flags(flags, honoured.bits().into())? as u32);
        let mut entry = |path| {
            let given = self.guest_path(guest, path)?;
            self.sandbox.parent_and_name(&self.place_to_change(&given)?)
        };
        let (old_parent, old_name) = entry(from)?;
        let (new_parent, new_name) = entry(to)?;
        renameat_with(old_parent, old_name, new_parent, new_name, flags)?;
        Ok(0)
    }

    /// `getcwd`.
    pub fn working_folder(&self, guest: &mut Guest<'_>, address: u64, room: u64) -> CallResult {
        let path = [self.sandbox.working_path()?.as_os_str().as_bytes(), &[0]].concat();
        if path.len() as u64 > room {
            return Err(Errno::RANGE);
        }
        guest.put(address, &path)?;
        Ok(path.len() as u64)
    }

    /// `fchdir`.
    pub fn enter(&mut self, descriptor: u64) -> CallResult {
        let folder = self.descriptors.get_any(descriptor)?.host(Errno::NOTDIR)?.clone();
        if folder.kind != Kind::Folder {
            return Err(Errno::NOTDIR);
        }
        self.enter_folder(folder.file)
    }

    /// `chdir`.
    pub fn enter_path(&mut self, guest: &mut Guest<'_>, address: u64) -> CallResult {
        let given = self.guest_path(guest, PathArgument::from_working_folder(address))?;
        match self.place(&given) {
            Ok(Place::Inside(inside)) => self.enter_folder(Arc::new(self.look_up(&inside, DIRECTORY)?)),
            Ok(Place::Named(_) | Place::Device(..) | Place::Descriptor(_)) => Err(Errno::NOTDIR),
            // A guest with no folder may still stay where it is.
            _ if given.path == Path::new(".") || given.path == self.sandbox.working_path()? => Ok(0),
            Ok(Place::Ancestor) => Err(Errno::FORBIDDEN),
            Err(error) => Err(error),
        }
    }

    fn enter_folder(&mut self, folder: Arc<File>) -> CallResult {
        accessat(&folder, ".", Access::EXEC_OK, AtFlags::empty())?;
        self.sandbox.enter(folder)?;
        Ok(0)
    }
}
