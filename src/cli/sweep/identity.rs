//! What a point's result depends on: its command line, the contents of its files, and this program.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::plan::{AxisKind, SweepPlan};
use super::point::Point;

/// The options whose values may be files.
const FILE_OPTIONS: &[&str] = &["machine", "verilog"];
/// How much of a SHA-256, in hex digits, names this program's build, and a point.
const BUILD_DIGITS: usize = 12;
const ID_DIGITS: usize = 32;

/// The SHA-256 of each file, by its name in the plan.
type Digests<'a> = BTreeMap<&'a str, String>;

/// Every point of `plan`, whose files are relative to the current folder.
pub fn points(plan: &SweepPlan) -> Result<Vec<Point>> {
    // Two builds of one version may differ in their results.
    let build = digest(&std::env::current_exe()?)?;
    let version = format!("{}+{}", env!("CARGO_PKG_VERSION"), &build[..BUILD_DIGITS]);
    let digests = file_digests(plan)?;
    plan.points().par_iter().map(|values| point(plan, values, &version, &digests)).collect()
}

fn file_digests(plan: &SweepPlan) -> Result<Digests<'_>> {
    let mut names: Vec<&String> = Vec::new();
    for axis in &plan.axes {
        if axis.kind == AxisKind::Input || FILE_OPTIONS.contains(&axis.key.as_str()) {
            names.extend(&axis.values);
        }
    }
    names.extend(&plan.arguments);
    let files = names.into_par_iter().filter(|name| Path::new(name).is_file());
    files.map(|name| Ok((name.as_str(), digest(name.as_ref())?))).collect()
}

/// The point that has one of `values` on each axis.
fn point(plan: &SweepPlan, values: &[&str], version: &str, digests: &Digests<'_>) -> Result<Point> {
    let mut files = BTreeMap::new();
    for name in values.iter().copied().chain(plan.arguments.iter().map(String::as_str)) {
        if let Some(digest) = digests.get(name) {
            files.insert(name.to_owned(), digest.clone());
        }
    }
    let keys: Vec<_> =
        plan.axes.iter().zip(values).map(|(axis, &value)| (axis.key.clone(), value.to_owned())).collect();

    // The order of a plan's lines changes nothing.
    let sorted_keys: BTreeMap<_, _> = keys.iter().cloned().collect();
    let identity = serde_json::to_vec(&(version, &plan.command, sorted_keys, &plan.arguments, &files))?;
    let id = format!("{:x}", Sha256::digest(identity))[..ID_DIGITS].to_owned();
    Ok(Point { id, version: version.to_owned(), keys, words: plan.words(values), files })
}

fn digest(path: &Path) -> Result<String> {
    let name = || path.display().to_string();
    let mut file = File::open(path).with_context(name)?;
    let mut hasher = Sha256::new();
    std::io::copy(&mut file, &mut hasher).with_context(name)?;
    Ok(format!("{:x}", hasher.finalize()))
}
