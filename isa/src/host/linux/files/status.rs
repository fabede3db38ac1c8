//! A file's status and its mode: `stat`, `access`, `readlink` and `chmod`.

use std::fs::{Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use rustix::fs::{Access, AtFlags, Mode, OFlags, accessat, chmodat, readlinkat};

use super::descriptors::Object;
use super::flags::{AT_EMPTY_PATH, AT_NO_FOLLOW, NO_FOLLOW, PATH_ONLY};
use super::paths::{Place, open_device};
use super::{Files, PathArgument};
use crate::host::Guest;
use crate::host::linux::PID;
use crate::host::linux::errno::{CallResult, Errno, only_flags};

/// A character device, as a terminal is.
const STREAM_MODE: u32 = 0o2_0620;
/// A folder that can only be passed through.
const FOLDER_MODE: u32 = 0o4_0111;
const SET_USER_OR_GROUP: u32 = 0o6000;

/// What `stat` tells. Times and owners are left out, so that runs repeat.
#[derive(Default)]
struct Status {
    device: u64,
    inode: u64,
    mode: u32,
    links: u64,
    /// The device that the file itself is.
    special: u64,
    size: u64,
}

impl Status {
    fn of(file: &Metadata) -> Self {
        Self {
            device: file.dev(),
            inode: file.ino(),
            mode: file.mode(),
            links: file.nlink(),
            special: file.rdev(),
            size: file.len(),
        }
    }

    fn with_mode(mode: u32) -> Self {
        Self { mode, links: 1, ..Self::default() }
    }

    /// Writes it as a `struct stat`.
    fn put(&self, guest: &mut Guest<'_>, address: u64) -> CallResult {
        const BLOCK_BYTES: u64 = 4096;
        const SECTOR_BYTES: u64 = 512;
        let mode_and_links = u64::from(self.mode) | (self.links << 32);
        let owners = PID | (PID << 32);
        let identity = [self.device, self.inode, mode_and_links, owners, self.special, 0];
        let sizes = [self.size, BLOCK_BYTES, self.size.div_ceil(SECTOR_BYTES)];
        let times_and_padding = [0; 7];
        guest.put_words(address, &[identity.as_slice(), &sizes, &times_and_padding].concat())
    }
}

/// The bits of a mode that a guest may set. A set-ID file would let it act as the user later on.
pub(super) fn permissions(mode: u64) -> CallResult<u32> {
    let mode = mode as u32 & 0o7777;
    if mode & SET_USER_OR_GROUP == 0 { Ok(mode) } else { Err(Errno::PERM) }
}

/// `AT_SYMLINK_NOFOLLOW` as a flag of `open`.
fn following(flags: u64) -> u64 {
    if flags & AT_NO_FOLLOW != 0 { NO_FOLLOW } else { 0 }
}

impl Files {
    /// `fstat`.
    pub fn stat(&mut self, guest: &mut Guest<'_>, descriptor: u64, address: u64) -> CallResult {
        let status = match &self.descriptors.get_any(descriptor)?.object {
            Object::Host(host) => Status::of(&host.file.metadata()?),
            Object::Stream(_) => Status::with_mode(STREAM_MODE),
        };
        status.put(guest, address)
    }

    /// `newfstatat`.
    pub fn stat_path(
        &mut self,
        guest: &mut Guest<'_>,
        path: PathArgument,
        address: u64,
        flags: u64,
    ) -> CallResult {
        const NO_AUTOMOUNT: u64 = 0x800;
        only_flags(flags, AT_NO_FOLLOW | NO_AUTOMOUNT | AT_EMPTY_PATH)?;
        let place = if flags & AT_EMPTY_PATH == 0 || !guest.path(path.address)?.as_os_str().is_empty() {
            let given = self.guest_path(guest, path)?;
            self.place(&given)?
        } else if path.starts_at_working_folder() {
            Place::Inside(self.sandbox.inside(None, ".".as_ref())?)
        } else {
            Place::Descriptor(path.folder)
        };
        let file = match place {
            Place::Inside(inside) => self.look_up(&inside, following(flags))?,
            Place::Named(file) => file.open(OFlags::PATH)?,
            Place::Device(name, _) => open_device(name, PATH_ONLY)?,
            Place::Descriptor(number) => return self.stat(guest, number, address),
            Place::Ancestor => return Status::with_mode(FOLDER_MODE).put(guest, address),
        };
        Status::of(&file.metadata()?).put(guest, address)
    }

    pub fn access(&mut self, guest: &mut Guest<'_>, path: PathArgument, mode: u64, flags: u64) -> CallResult {
        // The guest's real and effective users are the same.
        const AS_EFFECTIVE_USER: u64 = 0x200;
        only_flags(flags, AT_NO_FOLLOW | AS_EFFECTIVE_USER)?;
        const ALL_RIGHTS: u32 = 0o7;
        if mode as u32 > ALL_RIGHTS {
            return Err(Errno::INVAL);
        }
        let wanted = Access::from_bits_retain(mode as _);
        let given = self.guest_path(guest, path)?;
        let allowed = match self.place(&given)? {
            // A link itself allows everything.
            Place::Inside(inside) if self.look_up(&inside, following(flags))?.metadata()?.is_symlink() => {
                wanted
            }
            Place::Inside(inside) => {
                return self
                    .at_real_path(&inside, |folder, path| accessat(folder, path, wanted, AtFlags::empty()));
            }
            Place::Named(file) => {
                file.open(OFlags::PATH)?;
                rustix::fs::access(&file.path, wanted)?;
                Access::READ_OK | Access::EXEC_OK
            }
            Place::Device(..) | Place::Descriptor(_) => Access::READ_OK | Access::WRITE_OK,
            Place::Ancestor => Access::EXEC_OK,
        };
        if allowed.contains(wanted) { Ok(0) } else { Err(Errno::ACCES) }
    }

    pub fn read_link(
        &mut self,
        guest: &mut Guest<'_>,
        path: PathArgument,
        address: u64,
        room: u64,
    ) -> CallResult {
        if room as i32 <= 0 {
            return Err(Errno::INVAL);
        }
        let given = self.guest_path(guest, path)?;
        let Place::Inside(inside) = self.place(&given)? else { return Err(Errno::INVAL) };
        let link = self.look_up(&inside, NO_FOLLOW)?;
        if !link.metadata()?.is_symlink() {
            return Err(Errno::INVAL);
        }
        let mut target = readlinkat(&link, "", Vec::new())?.into_bytes();
        target.truncate(room as u32 as usize);
        guest.put(address, &target)?;
        Ok(target.len() as u64)
    }

    /// `fchmod`.
    pub fn change_mode(&mut self, descriptor: u64, mode: u64) -> CallResult {
        let host = self.descriptors.get(descriptor)?.host(Errno::PERM)?;
        if !host.is_guests {
            return Err(Errno::PERM);
        }
        host.file.set_permissions(Permissions::from_mode(permissions(mode)?))?;
        Ok(0)
    }

    /// `fchmodat`.
    pub fn change_path_mode(&mut self, guest: &mut Guest<'_>, path: PathArgument, mode: u64) -> CallResult {
        let given = self.guest_path(guest, path)?;
        let inside = self.place_to_change(&given)?;
        let mode = Mode::from_raw_mode(permissions(mode)?);
        self.at_real_path(&inside, |folder, path| chmodat(folder, path, mode, AtFlags::empty()))
    }
}
