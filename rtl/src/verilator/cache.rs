//! Built files, kept between runs under the hash of what they were built from.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use sha2::{Digest, Sha256};
use tickscope_traces::Output;

use crate::Error;

/// Environment variables, each with the cache's path below it. The first that is set names the folder.
const HOMES: [(&str, &str); 3] =
    [("TICKSCOPE_CACHE", "rtl"), ("XDG_CACHE_HOME", "tickscope/rtl"), ("HOME", ".cache/tickscope/rtl")];

/// The cache's folder, or `None` if there is none that can be written.
pub fn folder() -> Option<PathBuf> {
    let folder = HOMES.into_iter().find_map(|(variable, below)| {
        let home = env::var_os(variable).filter(|home| !home.is_empty())?;
        Some(Path::new(&home).join(below))
    })?;
    let folder = std::path::absolute(folder).ok()?;
    fs::create_dir_all(&folder).ok()?;
    let is_writable = tempfile::tempfile_in(&folder).is_ok();
    is_writable.then_some(folder)
}

/// The name in the cache of the file that is built from `ingredients`.
pub fn name(ingredients: &[&[u8]], extension: &str) -> String {
    let mut hash = Sha256::new();
    for ingredient in ingredients {
        hash.update(ingredient.len().to_le_bytes());
        hash.update(ingredient);
    }
    format!("{:.32x}.{extension}", hash.finalize())
}

/// Copies a file into the cache. Other processes see all of the file or none.
pub fn keep(built: &Path, kept: &Path) -> Result<(), Error> {
    let output = Output::create(kept)?;
    output.fill(|output| io::copy(&mut fs::File::open(built)?, output).map(drop))?;
    Ok(())
}
