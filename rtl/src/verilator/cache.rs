//! Built files, kept between runs under the hash of what they were built from.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use sha2::{Digest, Sha256};
use tickscope_traces::Output;

use crate::Error;

/// The first of these that is set names the folder.
const HOMES: [(&str, &str); 3] =
    [("TICKSCOPE_CACHE", "rtl"), ("XDG_CACHE_HOME", "tickscope/rtl"), ("HOME", ".cache/tickscope/rtl")];

/// `None` where there is no folder that can be written.
pub fn folder() -> Option<PathBuf> {
    let set = |(variable, below): (_, &str)| {
        Some(Path::new(&env::var_os(variable).filter(|it| !it.is_empty())?).join(below))
    };
    let folder = std::path::absolute(HOMES.into_iter().find_map(set)?).ok()?;
    fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder)).ok().map(|_| folder)
}

pub fn name(ingredients: &[&[u8]], extension: &str) -> String {
    let mut hash = Sha256::new();
    for ingredient in ingredients {
        hash.update(ingredient.len().to_le_bytes());
        hash.update(ingredient);
    }
    format!("{:.32x}.{extension}", hash.finalize())
}

/// Other processes see all of the file or none.
pub fn keep(built: &Path, kept: &Path) -> Result<(), Error> {
    Ok(Output::create(kept)?.fill(|output| io::copy(&mut fs::File::open(built)?, output).map(drop))?)
}
