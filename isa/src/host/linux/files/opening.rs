//! `open` and `pipe`.

use std::fs::{File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::Arc;

use rustix::pipe::{PipeFlags, pipe_with};
use tickscope_traces::text;

use super::descriptors::{HostFile, Kind, Object, OpenFile};
use super::flags::{self, *};
use super::paths::{GuestPath, Place, open_device};
use super::status::permissions;
use super::{Files, PathArgument};
use crate::host::Guest;
use crate::host::linux::errno::{CallResult, Errno, only_flags};
use crate::host::linux::sandbox::Inside;
use crate::memory::FileId;

/// The C libraries look for their own settings in these, and do without.
const ROUTINE: [&str; 4] = ["/etc/localtime", "/proc", "/sys", "/usr"];

impl Files {
    /// `openat`.
    pub fn open(&mut self, guest: &mut Guest<'_>, path: PathArgument, flags: u64, mode: u64) -> CallResult {
        let flags = checked_flags(flags)?;
        let given = self.guest_path(guest, path)?;
        // A file must not be made if there is no descriptor for it.
        self.descriptors.first_free(0)?;
        let opened = self.open_path(guest, &given, flags, mode);
        if matches!(opened, Err(Errno::FORBIDDEN)) {
            self.warn_of_refusal(&given.path);
        }
        let kept = flags & !(CREATE | EXCLUSIVE | NO_TERMINAL | TRUNCATE | CLOSE_ON_EXEC);
        self.descriptors.add(OpenFile::new(opened?, kept), flags & CLOSE_ON_EXEC != 0)
    }

    pub(super) fn open_path(
        &mut self,
        guest: &mut Guest<'_>,
        given: &GuestPath,
        flags: u64,
        mode: u64,
    ) -> CallResult<Object> {
        let must_be_new = flags & (CREATE | EXCLUSIVE) == CREATE | EXCLUSIVE;
        let changes = flags & (ACCESS_MODE | CREATE | TRUNCATE) != 0;
        let inside = match self.place(given) {
            Ok(Place::Device(..) | Place::Descriptor(_)) if must_be_new => return Err(Errno::EXIST),
            Ok(Place::Device(name, kind)) => {
                let file = Arc::new(open_device(name, flags)?);
                return Ok(Object::Host(HostFile { file, kind, is_guests: false }));
            }
            Ok(Place::Descriptor(number)) => return self.open_again(number, flags),
            // That is `tmpfile`. A file with no name may as well lie in the guest's folder.
            _ if flags & TEMPORARY != 0 && given.path == Path::new("/tmp") => self.sandbox.top()?,
            _ if changes => self.place_to_change(given)?,
            Ok(Place::Named(file)) => return object(file.open(flags::for_host(flags))?, false),
            Ok(Place::Ancestor) => return Err(Errno::FORBIDDEN),
            Ok(Place::Inside(inside)) => inside,
            Err(error) => return Err(error),
        };
        self.open_or_create(guest, &inside, flags, mode)
    }

    fn open_or_create(
        &self,
        guest: &mut Guest<'_>,
        inside: &Inside,
        flags: u64,
        mode: u64,
    ) -> CallResult<Object> {
        let earlier = self.look_up(inside, flags & NO_FOLLOW).and_then(|file| Ok(file.metadata()?)).ok();
        // Opening a device or a pipe could block for ever.
        let is_special = earlier.as_ref().is_some_and(|it| !it.is_file() && !it.is_dir() && !it.is_symlink());
        if is_special && flags & PATH_ONLY == 0 {
            return Err(Errno::FORBIDDEN);
        }
        let creates = flags & TEMPORARY != 0 || (flags & CREATE != 0 && earlier.is_none());
        let mode = if creates { permissions(mode)? & !self.umask } else { 0 };
        let emptied = if flags & TRUNCATE != 0 { earlier.as_ref().map(FileId::of) } else { None };
        if let Some(id) = emptied {
            guest.hart.memory.write_back_file(id);
        }
        let file = self.open_inside(inside, flags, mode)?;
        if creates && file.metadata()?.permissions().mode() & 0o777 != mode & 0o777 {
            // The host has applied its own umask too. Some file systems keep no modes.
            let _ = file.set_permissions(Permissions::from_mode(mode));
        }
        if let Some(id) = emptied {
            guest.after_change(id, 0..u64::MAX);
        }
        object(file, true)
    }

    /// What `/dev/stdout` and the like open. Unlike on Linux, a file's position is shared with the
    /// descriptor.
    fn open_again(&mut self, number: u64, flags: u64) -> CallResult<Object> {
        let open = self.descriptors.get(number).map_err(|_| Errno::NOENT)?;
        if flags & DIRECTORY != 0 {
            return Err(Errno::NOTDIR);
        } else if flags & ACCESS_MODE != READ_ONLY && !open.is_writable() {
            return Err(Errno::ACCES);
        }
        let is_regular = matches!(open.object, Object::Host(HostFile { kind: Kind::Regular(_), .. }));
        if is_regular && flags & (TRUNCATE | APPEND) != open.flags & APPEND {
            return Err(Errno::UNSUPPORTED);
        }
        Ok(open.object.clone())
    }

    fn warn_of_refusal(&mut self, path: &Path) {
        let is_routine = ROUTINE.iter().any(|folder| path.starts_with(folder));
        if !is_routine && !self.has_warned_of_a_refusal {
            self.has_warned_of_a_refusal = true;
            let path = text::printable(&path.to_string_lossy());
            self.warn(&format!(
                "the program may not open {path}: it reads only files named after `--` or under --dir, \
                 and writes only under --dir"
            ));
        }
    }

    /// `pipe2`.
    pub fn make_pipe(&mut self, guest: &mut Guest<'_>, address: u64, flags: u64) -> CallResult {
        let flags = only_flags(flags, CLOSE_ON_EXEC | NON_BLOCKING)?;
        let first = self.descriptors.first_free(0)?;
        let second = self.descriptors.first_free(first + 1)?;
        let (reader, writer) = pipe_with(PipeFlags::CLOEXEC | PipeFlags::NONBLOCK)?;
        guest.put_words(address, &[first | (second << 32)])?;
        for (end, access) in [(reader, READ_ONLY), (writer, WRITE_ONLY)] {
            let end =
                Object::Host(HostFile { file: Arc::new(end.into()), kind: Kind::Pipe, is_guests: true });
            let open = OpenFile::new(end, access | (flags & NON_BLOCKING));
            self.descriptors.add(open, flags & CLOSE_ON_EXEC != 0)?;
        }
        Ok(0)
    }
}

/// The flags as Linux takes them.
fn checked_flags(flags: u64) -> CallResult {
    let flags = only_flags(flags, flags::honoured())?;
    let has = |flag| flags & flag != 0;
    if has(PATH_ONLY) {
        Ok(flags & (PATH_ONLY | DIRECTORY | NO_FOLLOW | CLOSE_ON_EXEC))
    } else if flags & ACCESS_MODE == ACCESS_MODE {
        Err(Errno::UNSUPPORTED)
    } else if (has(CREATE) && has(DIRECTORY)) || (has(TEMPORARY) && !(has(DIRECTORY) && has(ACCESS_MODE))) {
        Err(Errno::INVAL)
    } else {
        Ok(flags | LARGE_FILE)
    }
}

fn object(file: File, is_guests: bool) -> CallResult<Object> {
    let kind = match file.metadata()? {
        metadata if metadata.is_file() => Kind::Regular(FileId::of(&metadata)),
        metadata if metadata.is_dir() => Kind::Folder,
        _ => Kind::Other,
    };
    Ok(Object::Host(HostFile { file: Arc::new(file), kind, is_guests }))
}
