//! What a point's result depends on: its command line, the contents of its files, and this program.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::plan::{Kind, Plan};
use super::point::Point;

/// The options whose values may be files.
const FILE_OPTIONS: &[&str] = &["machine", "verilog"];

fn digest(path: &Path) -> Result<String> {
    let mut hasher = Sha256::new();
    File::open(path)
        .and_then(|mut file| std::io::copy(&mut file, &mut hasher))
        .with_context(|| path.display().to_string())?;
    Ok(format!("{:x}", hasher.finalize()))
}

/// Every point of `plan`, whose files are relative to the current folder.
pub fn points(plan: &Plan) -> Result<Vec<Point>> {
    // Two builds of one version may differ in their results.
    let version = format!("{}+{}", env!("CARGO_PKG_VERSION"), &digest(&std::env::current_exe()?)?[..12]);
    let axes =
        plan.axes.iter().filter(|axis| axis.kind == Kind::Input || FILE_OPTIONS.contains(&axis.key.as_str()));
    let names: Vec<_> = axes.flat_map(|axis| &axis.values).chain(&plan.arguments).collect();
    let files = names.into_par_iter().filter(|name| Path::new(name).is_file());
    let digests: BTreeMap<&str, String> =
        files.map(|name| Ok((name.as_str(), digest(name.as_ref())?))).collect::<Result<_>>()?;

    let point = |values: Vec<&str>| {
        let names = values.iter().copied().chain(plan.arguments.iter().map(String::as_str));
        let files: BTreeMap<_, _> =
            names.filter_map(|name| Some((name.to_owned(), digests.get(name)?.clone()))).collect();
        let keys: Vec<_> =
            plan.axes.iter().zip(&values).map(|(axis, &it)| (axis.key.clone(), it.to_owned())).collect();
        // The order of a plan's lines changes nothing.
        let sorted: BTreeMap<_, _> = keys.iter().cloned().collect();
        let identity = serde_json::to_vec(&(&version, &plan.command, sorted, &plan.arguments, &files))?;
        let id = format!("{:x}", Sha256::digest(identity))[..32].to_owned();
        Ok(Point { id, version: version.clone(), keys, words: plan.words(&values), files })
    };
    plan.points().into_par_iter().map(point).collect()
}
