//! What a guest's path leads to.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_fs_ext::{FollowSymlinks, OpenOptionsFollowExt};
use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};
use rustix::fs::OFlags;

use super::descriptors::Kind;
use super::flags::{self, ACCESS_MODE, NO_FOLLOW, PATH_ONLY, READ_ONLY, WRITE_ONLY};
use super::{Files, PathArgument};
use crate::host::Guest;
use crate::host::linux::errno::{CallResult, Errno};
use crate::host::linux::sandbox::{Inside, NamedFile};

const DEVICES: [(&str, Kind); 4] = [
    ("/dev/null", Kind::Other),
    ("/dev/zero", Kind::Zero),
    ("/dev/random", Kind::Random),
    ("/dev/urandom", Kind::Random),
];
/// By descriptor.
const STREAMS: [&str; 3] = ["/dev/stdin", "/dev/stdout", "/dev/stderr"];

/// A path as the guest gave it.
pub(super) struct GuestPath {
    /// The open folder at which it starts, unless that is the working folder.
    folder: Option<Arc<File>>,
    pub path: PathBuf,
}

/// What a guest's path leads to.
pub(super) enum Place<'a> {
    Inside(Inside),
    Named(&'a NamedFile),
    Device(&'static str, Kind),
    /// `/dev/stdout` and the like.
    Descriptor(u64),
    /// A folder above the guest's or above a named file, of which the guest learns only that it is one.
    Ancestor,
}

impl Files {
    /// Reads a call's path from guest memory.
    pub(super) fn guest_path(
        &mut self,
        guest: &mut Guest<'_>,
        argument: PathArgument,
    ) -> CallResult<GuestPath> {
        let path = guest.path(argument.address)?;
        if path.as_os_str().is_empty() {
            return Err(Errno::NOENT);
        } else if path.is_absolute() || argument.starts_at_working_folder() {
            return Ok(GuestPath { folder: None, path });
        }
        let start = self.descriptors.get_any(argument.folder)?.host(Errno::NOTDIR)?;
        if start.kind != Kind::Folder {
            return Err(Errno::NOTDIR);
        }
        Ok(GuestPath { folder: Some(start.file.clone()), path })
    }

    /// Where `given` leads a call that changes nothing there.
    pub(super) fn place(&self, given: &GuestPath) -> CallResult<Place<'_>> {
        let path = given.path.as_path();
        if let Some(&(name, kind)) = DEVICES.iter().find(|(name, _)| path.as_os_str() == *name) {
            return Ok(Place::Device(name, kind));
        } else if let Some(number) = STREAMS.iter().position(|name| path.as_os_str() == *name) {
            return Ok(Place::Descriptor(number as u64));
        }
        let inside = self.sandbox.inside(given.folder.clone(), path);
        let failure = || match &inside {
            Ok(inside) => self.look_up(inside, 0).err(),
            Err(error) => Some(*error),
        };
        match self.named(given) {
            // Under the guest's folder it is a file like any other, unless it is a link that leads out.
            Some(file) if !self.sandbox.holds(file) || failure() == Some(Errno::FORBIDDEN) => {
                Ok(Place::Named(file))
            }
            None if self.sandbox.is_ancestor(path) && failure().is_some() => Ok(Place::Ancestor),
            _ => inside.map(Place::Inside),
        }
    }

    /// Where `given` leads a call that changes something there.
    pub(super) fn place_to_change(&self, given: &GuestPath) -> CallResult<Inside> {
        if self.named(given).is_some_and(|file| !self.sandbox.holds(file)) {
            return Err(Errno::FORBIDDEN);
        }
        self.sandbox.inside(given.folder.clone(), &given.path)
    }

    /// A handle that only names the file. `flags` may have `NO_FOLLOW` and `DIRECTORY`.
    pub(super) fn look_up(&self, inside: &Inside, flags: u64) -> CallResult<File> {
        self.open_inside(inside, flags | PATH_ONLY, 0)
    }

    pub(super) fn open_inside(&self, inside: &Inside, flags: u64, mode: u32) -> CallResult<File> {
        let mut options = OpenOptions::new();
        options.read(flags & ACCESS_MODE != WRITE_ONLY).write(flags & ACCESS_MODE != READ_ONLY);
        options.follow(if flags & NO_FOLLOW == 0 { FollowSymlinks::Yes } else { FollowSymlinks::No });
        options.custom_flags(flags::for_host(flags).bits() as i32).mode(mode);
        Ok(self.sandbox.resolve(inside, |folder, path| folder.open_with(path, &options))?.into_std())
    }

    /// Gives `operation` a path with no link in it, for the calls that `cap-std` lacks.
    pub(super) fn at_real_path(
        &self,
        inside: &Inside,
        operation: impl Fn(&Dir, &Path) -> rustix::io::Result<()>,
    ) -> CallResult {
        // This gives Linux's own error for a path that does not resolve.
        self.look_up(inside, 0)?;
        let at_real_path = |folder: &Dir, path: &Path| -> io::Result<()> {
            Ok(operation(folder, &folder.canonicalize(path)?)?)
        };
        self.sandbox.resolve(inside, at_real_path)?;
        Ok(0)
    }

    fn named(&self, given: &GuestPath) -> Option<&NamedFile> {
        if given.folder.is_some() { None } else { self.sandbox.named(&given.path) }
    }
}

/// One of [`DEVICES`], from the host.
pub(super) fn open_device(name: &str, flags: u64) -> CallResult<File> {
    let access = match flags & ACCESS_MODE {
        READ_ONLY => OFlags::RDONLY,
        WRITE_ONLY => OFlags::WRONLY,
        _ => OFlags::RDWR,
    };
    // On a host that lacks the device, nothing may be made in its place.
    let flags = flags::for_host(flags) - OFlags::CREATE - OFlags::EXCL;
    Ok(rustix::fs::open(name, access | flags | OFlags::CLOEXEC, rustix::fs::Mode::empty())?.into())
}
