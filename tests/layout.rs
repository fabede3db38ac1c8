//! Inside `models/` and `analyzer/`, a folder imports only from those before it.

use std::fs;
use std::path::{Path, PathBuf};

const MODELS: &[&str] = &["algorithms", "error", "policies", "memory", "far", "machine", "cache", "timing"];
const ANALYZER: &[&str] = &["common", "kernel", "far", "cache", "report", "view"];
/// These name the crate's public items, and may import from every folder.
const TOP_FILES: &[&str] = &["lib.rs", "released.rs"];

#[test]
fn the_models_folders_import_only_from_those_before_them() {
    assert_eq!(crate_violations("models/src", MODELS), [""; 0]);
}

#[test]
fn the_analyzers_folders_import_only_from_those_before_them() {
    assert_eq!(crate_violations("analyzer/src", ANALYZER), [""; 0]);
}

#[test]
fn each_way_to_reach_a_later_folder_is_found() {
    let violations =
        |file: &str, source| file_violations(Path::new(file), source, &["low", "middle", "high"]);
    for allowed in [
        "use crate::low::Thing;",
        "use crate::{low::{A, B}, middle::C};",
        "use super::Sibling;",
        "/// See [`Thing`](crate::high::Thing).",
        "mod tests {\n    use super::super::Sibling;\n}",
    ] {
        assert_eq!(violations("middle/part.rs", allowed), [""; 0], "{allowed}");
    }
    for (file, forbidden) in [
        ("middle/part.rs", "use crate::high::Thing;"),
        ("middle/part.rs", "let thing = crate::high::make();"),
        ("middle/part.rs", "use crate::{\n    low::{A, B},\n    high::C,\n};"),
        ("middle/part.rs", "use crate::ReExported;"),
        ("middle/part.rs", "use crate::*;"),
        ("middle/part.rs", "use super::super::high::Thing;"),
        ("middle/mod.rs", "use super::high::Thing;"),
        ("unlisted/mod.rs", ""),
    ] {
        assert_eq!(violations(file, forbidden).len(), 1, "{forbidden}");
    }
}

fn crate_violations(source_folder: &str, order: &[&str]) -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(source_folder);
    for folder in order {
        assert!(root.join(folder).is_dir(), "{source_folder} has no folder {folder}");
    }
    let mut violations = Vec::new();
    for path in rust_files(&root) {
        let file = path.strip_prefix(&root).unwrap();
        if !TOP_FILES.iter().any(|top| file == Path::new(top)) {
            violations.extend(file_violations(file, &fs::read_to_string(&path).unwrap(), order));
        }
    }
    violations
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files
}

/// `file` is relative to the crate's `src`.
fn file_violations(file: &Path, source: &str, order: &[&str]) -> Vec<String> {
    let name = file.display();
    let Some(rank) = order.iter().position(|folder| file.starts_with(folder)) else {
        return vec![format!("{name} is in none of the listed folders")];
    };
    let code_lines: Vec<_> = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut violations = Vec::new();

    // A re-export at the crate's root would hide which folder an item comes from, so it is refused too.
    for after_crate in code_lines.join("\n").split("crate::").skip(1) {
        for target in first_segments(after_crate) {
            if !order[..=rank].contains(&target) {
                violations.push(format!("{name} imports crate::{target}"));
            }
        }
    }

    let file_depth = file.components().count() - usize::from(file.ends_with("mod.rs"));
    let mut depth = file_depth;
    for line in code_lines {
        if line.contains("mod ") && line.ends_with('{') && !line.starts_with(' ') {
            depth = file_depth + 1;
        } else if line == "}" {
            depth = file_depth;
        } else if line.contains(&"super::".repeat(depth)) {
            violations.push(format!("{name} leaves its folder by `{}`", line.trim()));
        }
    }
    violations
}

/// `a::b` gives `a`, and `{a::{b, c}, d}` gives `a` and `d`.
fn first_segments(path: &str) -> Vec<&str> {
    let Some(group) = path.strip_prefix('{') else { return vec![first_word(path)] };
    let mut segments = vec![first_word(group)];
    let mut nesting = 0;
    for (offset, character) in group.char_indices() {
        match character {
            '{' => nesting += 1,
            '}' if nesting == 0 => break,
            '}' => nesting -= 1,
            ',' if nesting == 0 => segments.push(first_word(&group[offset + 1..])),
            _ => {}
        }
    }
    // A comma may follow the last one.
    segments.retain(|segment| !segment.is_empty());
    segments
}

fn first_word(text: &str) -> &str {
    let is_in_word = |character: char| character.is_alphanumeric() || character == '_' || character == '*';
    text.trim_start().split(|character| !is_in_word(character)).next().unwrap_or_default()
}
