//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Error;

const BUFFER_BYTES: usize = 256 << 10;

/// The temporary files of all outputs, which [`Output::abandon_all_and_exit`] removes.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file that is written under a temporary name and renamed by [`Output::finish`].
///
/// Dropping it unfinished removes the temporary file and leaves an older file as it was.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    file: BufWriter<File>,
    /// Devices and pipes have none, and are written directly.
    rename: Option<Rename>,
}

/// The move that finishes a file.
#[derive(Debug)]
struct Rename {
    temporary: PathBuf,
    target: PathBuf,
}

impl Output {
    /// Starts the file that will be called `path`.
    pub fn create(path: &Path) -> Result<Self, Error> {
        Self::try_create(path).map_err(|error| Error::new(path, error))
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        let is_special = fs::metadata(path).is_ok_and(|existing| !existing.is_file());
        if is_special {
            let file = BufWriter::new(File::create(path)?);
            return Ok(Self { path: path.to_owned(), file, rename: None });
        }
        // Write through a symbolic link instead of replacing it.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let Some(folder) = target.parent().filter(|folder| folder.is_dir()) else {
            return Err(io::Error::other("its folder does not exist"));
        };
        let mut unfinished = unfinished();
        let created =
            tempfile::Builder::new().prefix(".tickscope-").make_in(folder, |name| File::create_new(name));
        // Only the error's kind is kept, since its message would name the temporary file.
        let (file, temporary) = created.map_err(|error| io::Error::from(error.kind()))?.keep()?;
        unfinished.push(temporary.clone());
        Ok(Self {
            path: path.to_owned(),
            file: BufWriter::with_capacity(BUFFER_BYTES, file),
            rename: Some(Rename { temporary, target }),
        })
    }

    /// The name that the file will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The name that it has until it is finished, for code that must open it itself.
    pub fn working_path(&self) -> &Path {
        self.rename.as_ref().map_or(&self.path, |rename| &rename.temporary)
    }

    /// Fills the file with what `write` writes, and finishes it.
    pub fn fill(mut self, write: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<(), Error> {
        write(&mut self).map_err(|error| Error::new(&self.path, error))?;
        self.finish()
    }

    /// Gives the file its name.
    pub fn finish(mut self) -> Result<(), Error> {
        self.file.flush().map_err(|error| Error::new(&self.path, error))?;
        if let Some(Rename { temporary, target }) = &self.rename {
            fs::rename(temporary, target).map_err(|error| Error::new(&self.path, error))?;
        }
        Ok(())
    }

    /// Removes every unfinished file and ends the process. For a signal handler's thread.
    pub fn abandon_all_and_exit(status: i32) -> ! {
        // The lock is held to the end, so that no other thread starts a new file.
        let unfinished = unfinished();
        for path in unfinished.iter() {
            let _ = fs::remove_file(path);
        }
        std::process::exit(status)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some(Rename { temporary, .. }) = &self.rename {
            let _ = fs::remove_file(temporary);
            unfinished().retain(|path| path != temporary);
        }
    }
}
