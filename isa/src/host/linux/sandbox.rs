//! Which of the host's files a guest may use: those named on its command line, to read, and those
//! under its folder. `cap-std` keeps `..` and symbolic links from leading out of that folder.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use cap_std::ambient_authority;
use cap_std::fs::Dir;

pub(super) struct Sandbox {
    /// Each file as its argument spells it, and by its absolute path.
    named: Vec<PathBuf>,
    folder: Option<Folder>,
}

struct Folder {
    handle: Dir,
    /// Its absolute path without symbolic links, and as it was given.
    paths: [PathBuf; 2],
}

/// What a guest's path leads to.
pub(super) enum Reach<'a> {
    Named(&'a Path),
    /// A path to be resolved within this folder.
    Under(&'a Dir, PathBuf),
    Forbidden,
}

impl Sandbox {
    pub fn new(arguments: &[OsString], folder: Option<&Path>) -> Result<Self, String> {
        // `--weights=model.bin` names a file too.
        let value = |argument: &OsString| Some(PathBuf::from(argument.to_str()?.split_once('=')?.1));
        let files = arguments
            .iter()
            .map(PathBuf::from)
            .chain(arguments.iter().filter_map(value))
            .filter(|path| path.is_file());
        let named = files.flat_map(|path| std::path::absolute(&path).into_iter().chain([path])).collect();
        let open = |path: &Path| {
            let handle = Dir::open_ambient_dir(path, ambient_authority())?;
            Ok::<_, std::io::Error>(Folder {
                handle,
                paths: [path.canonicalize()?, std::path::absolute(path)?],
            })
        };
        let folder =
            folder.map(|path| open(path).map_err(|error| format!("--dir {}: {error}", path.display())));
        Ok(Self { named, folder: folder.transpose()? })
    }

    /// The guest's working folder.
    pub fn home(&self) -> &Path {
        self.folder.as_ref().map_or(Path::new("/"), |folder| &folder.paths[0])
    }

    /// A relative path starts at the guest's folder, unless it leads there from the user's own.
    pub fn reach(&self, path: &Path, writes: bool) -> Reach<'_> {
        let named = self.named.iter().find(|named| *named == path || Path::new(".").join(named) == path);
        match (named, &self.folder) {
            (Some(named), _) if !writes => Reach::Named(named),
            (_, Some(folder)) => {
                let absolute = std::path::absolute(path).unwrap_or_default();
                match folder.paths.iter().find_map(|root| absolute.strip_prefix(root).ok()) {
                    Some(inside) => Reach::Under(&folder.handle, Path::new(".").join(inside)),
                    None if path.is_relative() && named.is_none() => {
                        Reach::Under(&folder.handle, path.to_owned())
                    }
                    None => Reach::Forbidden,
                }
            }
            _ => Reach::Forbidden,
        }
    }
}
