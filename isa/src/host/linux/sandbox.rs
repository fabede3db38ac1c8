//! Which of the host's files a guest may use: those named on its command line, to read, and those
//! under its folder. `cap-std` keeps `..` and symbolic links from leading out of that folder.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::{Dir, MetadataExt};
use rustix::fs::{Mode, OFlags};

use super::errno::{CallResult, Errno};
use crate::memory::FileId;

pub(super) struct Sandbox {
    named: Vec<NamedFile>,
    root: Option<Root>,
}

/// A file on the command line. To the guest it is a plain file, whatever links lead to it.
pub(super) struct NamedFile {
    /// As its argument spells it.
    given: PathBuf,
    /// The absolute paths that the user and the guest would make of that.
    users_path: PathBuf,
    guests_path: PathBuf,
    /// Its absolute path without symbolic links.
    pub path: PathBuf,
    id: FileId,
}

/// The guest's folder.
struct Root {
    folder: Arc<File>,
    id: FileId,
    /// Its absolute path without symbolic links.
    real_path: PathBuf,
    /// Its absolute path as the user gave it.
    given_path: PathBuf,
    working_folder: Arc<File>,
    first_working_folder: FileId,
    /// Whether the working folder is that one, from which the user's relative paths are meant.
    is_at_start: bool,
}

/// A path under the guest's folder, if it resolves at all.
pub(super) struct Inside {
    start: Arc<File>,
    path: PathBuf,
}

impl NamedFile {
    /// The file at `given`, if that is a plain one. The guest starts in `guests_folder`.
    fn find(given: PathBuf, guests_folder: &Path) -> Option<Self> {
        let metadata = given.metadata().ok().filter(fs::Metadata::is_file)?;
        Some(Self {
            id: FileId::of(&metadata),
            path: given.canonicalize().ok()?,
            users_path: std::path::absolute(&given).ok()?,
            guests_path: guests_folder.join(&given),
            given,
        })
    }

    fn spellings(&self) -> [&PathBuf; 3] {
        [&self.users_path, &self.guests_path, &self.given]
    }
    /// The file may lie under the guest's folder, where the guest could put a link in its place.
    pub fn open(&self, flags: OFlags) -> CallResult<File> {
        let flags = flags | OFlags::NOFOLLOW | OFlags::NONBLOCK;
        let file = File::options().read(true).custom_flags(flags.bits() as i32).open(&self.path)?;
        if FileId::of(&file.metadata()?) == self.id { Ok(file) } else { Err(Errno::FORBIDDEN) }
    }
}

impl Root {
    fn open(path: &Path) -> io::Result<Self> {
        let open = |path: &Path| {
            let folder =
                rustix::fs::open(path, OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty());
            io::Result::Ok(Arc::new(File::from(folder?)))
        };
        let folder = open(path)?;
        let real_path = path.canonicalize()?;
        let given_path = std::path::absolute(path)?;
        // A user who stands under the folder means relative paths from there.
        let working_folder = match std::env::current_dir() {
            Ok(here) if here.starts_with(&real_path) => open(&here)?,
            _ => folder.clone(),
        };
        let id = FileId::of(&folder.metadata()?);
        let first_working_folder = FileId::of(&working_folder.metadata()?);
        Ok(Self {
            folder,
            id,
            real_path,
            given_path,
            working_folder,
            first_working_folder,
            is_at_start: true,
        })
    }

    fn spellings(&self) -> [&PathBuf; 2] {
        [&self.real_path, &self.given_path]
    }

    /// What is left of an absolute `path` below the folder.
    fn below(&self, path: &Path) -> Option<Inside> {
        let rest = self.spellings().into_iter().find_map(|root| path.strip_prefix(root).ok())?;
        let mut inside = Path::new(".").join(rest).into_os_string();
        // `strip_prefix` drops these endings, which ask for a folder.
        let ending = ["/", "/."].into_iter().find(|ending| bytes(path).ends_with(ending.as_bytes()));
        inside.push(ending.unwrap_or_default());
        Some(Inside { start: self.folder.clone(), path: inside.into() })
    }

    /// With `--dir out`, an argument `out/result` means `result` in the folder,
    /// unless that has an `out` of its own.
    fn as_the_user_means(&self, path: &Path) -> Option<Inside> {
        if !self.is_at_start {
            return None;
        }
        let inside = self.below(&std::path::absolute(path).ok()?)?;
        let first = path.components().find(|part| part.as_os_str() != ".")?;
        let has_its_own = as_dir(&self.working_folder).ok()?.symlink_metadata(first).is_ok();
        if has_its_own { None } else { Some(inside) }
    }
}

impl Sandbox {
    pub fn new(arguments: &[OsString], folder: Option<&Path>) -> Result<Self, String> {
        let root =
            folder.map(|path| Root::open(path).map_err(|error| format!("--dir {}: {error}", path.display())));
        let mut sandbox = Self { named: Vec::new(), root: root.transpose()? };
        let guests_folder = sandbox.working_path().unwrap_or_default();
        // `--weights=model.bin` names a file too.
        let value = |argument: &OsString| Some(PathBuf::from(argument.to_str()?.split_once('=')?.1));

        let given = arguments.iter().map(PathBuf::from).chain(arguments.iter().filter_map(value));
        sandbox.named = given.filter_map(|given| NamedFile::find(given, &guests_folder)).collect();
        Ok(sandbox)
    }

    /// The file on the command line that `path` spells.
    pub fn named(&self, path: &Path) -> Option<&NamedFile> {
        let has_moved = self.root.as_ref().is_some_and(|root| !root.is_at_start);
        let path = path.strip_prefix(".").unwrap_or(path);
        if has_moved && !path.is_absolute() {
            return None;
        }
        let is_spelt = |spelling: &PathBuf| spelling.strip_prefix(".").unwrap_or(spelling) == path;
        self.named.iter().find(|file| file.spellings().into_iter().any(is_spelt))
    }

    /// Whether the user's own paths put `file` under the guest's folder, where the guest may replace it.
    pub fn holds(&self, file: &NamedFile) -> bool {
        self.root.as_ref().is_some_and(|root| root.below(&file.users_path).is_some())
    }

    /// Whether `path` is a folder above the guest's or above a named file. `realpath` asks about
    /// each of those.
    pub fn is_ancestor(&self, path: &Path) -> bool {
        let spellings = self.named.iter().flat_map(NamedFile::spellings);
        let mut ends = spellings.chain(self.root.iter().flat_map(Root::spellings));
        path == Path::new("/") || (path.is_absolute() && ends.any(|end| end != path && end.starts_with(path)))
    }

    /// A relative `path` starts at the open `folder`, or else at the working folder.
    pub fn inside(&self, folder: Option<Arc<File>>, path: &Path) -> CallResult<Inside> {
        let root = self.root.as_ref().ok_or(Errno::FORBIDDEN)?;
        let from = |start| Inside { start, path: path.to_owned() };
        match folder {
            _ if path.is_absolute() => root.below(path).ok_or(Errno::FORBIDDEN),
            Some(folder) => Ok(from(folder)),
            None => Ok(root.as_the_user_means(path).unwrap_or_else(|| from(root.working_folder.clone()))),
        }
    }

    /// The guest's folder itself.
    pub fn top(&self) -> CallResult<Inside> {
        let root = self.root.as_ref().ok_or(Errno::FORBIDDEN)?;
        Ok(Inside { start: root.folder.clone(), path: ".".into() })
    }

    /// Gives `operation` a folder that `cap-std` does not let it leave, and the path from there.
    pub fn resolve<T>(
        &self,
        inside: &Inside,
        operation: impl Fn(&Dir, &Path) -> io::Result<T>,
    ) -> CallResult<T> {
        let root = self.root.as_ref().ok_or(Errno::FORBIDDEN)?;
        match operation(&as_dir(&inside.start)?, &inside.path).map_err(Errno::from) {
            // The path leaves the folder at which it starts, but perhaps not the guest's.
            Err(Errno::FORBIDDEN) if !Arc::ptr_eq(&inside.start, &root.folder) => {
                let from_root = self.path_from_root(&inside.start)?.join(&inside.path);
                Ok(operation(&as_dir(&root.folder)?, &from_root)?)
            }
            answer => answer,
        }
    }

    /// The folder that holds the path's last part, and that part with any slashes after it.
    pub fn parent_and_name(&self, inside: &Inside) -> CallResult<(Dir, OsString)> {
        let path = bytes(&inside.path);
        let end = path.iter().rposition(|&byte| byte != b'/').unwrap_or(0);
        let start = path[..end].iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
        let parent = Path::new(OsStr::from_bytes(&path[..start])).join(".");
        let parent = Inside { start: inside.start.clone(), path: parent };
        let parent = self.resolve(&parent, |folder, path| folder.open_dir(path))?;
        Ok((parent, OsStr::from_bytes(&path[start..]).to_owned()))
    }

    /// Makes `folder` the working folder.
    pub fn enter(&mut self, folder: Arc<File>) -> CallResult<()> {
        let root = self.root.as_mut().ok_or(Errno::FORBIDDEN)?;
        root.is_at_start = FileId::of(&folder.metadata()?) == root.first_working_folder;
        root.working_folder = folder;
        Ok(())
    }

    /// The working folder's absolute path.
    pub fn working_path(&self) -> CallResult<PathBuf> {
        let Some(root) = &self.root else { return Ok("/".into()) };
        let inside = self.path_from_root(&root.working_folder)?;
        Ok(root.real_path.components().chain(inside.components()).collect())
    }

    /// Climbs from `folder` to the guest's own, and looks up each step's name. So it holds after a `rename`.
    fn path_from_root(&self, folder: &File) -> CallResult<PathBuf> {
        let root = self.root.as_ref().ok_or(Errno::FORBIDDEN)?;
        let mut names = Vec::new();
        let mut current = folder.try_clone()?;
        while FileId::of(&current.metadata()?) != root.id {
            let child = cap_std::fs::Metadata::from_file(&current)?;
            let parent = as_dir(&current)?.open_parent_dir(cap_std::ambient_authority())?;
            let is_child = |entry: &cap_std::fs::DirEntry| {
                entry.metadata().is_ok_and(|found| (found.dev(), found.ino()) == (child.dev(), child.ino()))
            };
            // A folder that was removed is in no other.
            names.push(parent.entries()?.flatten().find(is_child).ok_or(Errno::NOENT)?.file_name());
            current = parent.into_std_file();
        }
        Ok(names.iter().rev().collect())
    }
}

fn as_dir(folder: &File) -> io::Result<Dir> {
    Ok(Dir::from_std_file(folder.try_clone()?))
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}
