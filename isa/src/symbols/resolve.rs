//! From a place that a user names, such as `main` or `kernel.c:12`, to addresses.

use std::collections::BTreeSet;
use std::path::Path;

use tickscope_traces::{SourceFile, text};

use super::Symbols;

/// A breakpoint's place that the program does not have.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownPlace(String);

impl Symbols {
    /// The addresses that `place` stands for: a hex address, a symbol, or `file:line`.
    ///
    /// There are several for a function that the compiler cloned, or a line that it inlined.
    pub fn resolve(&self, place: &str) -> Result<Vec<u64>, UnknownPlace> {
        let named = self.addresses_named(place);
        if !named.is_empty() {
            return Ok(named.into_iter().filter(|&address| !self.is_fragment(address)).collect());
        }
        if let Some((file, line)) = place.rsplit_once(':')
            && let Ok(line) = line.parse()
        {
            return self.resolve_line(file, line);
        }
        if let Some(digits) = hex_digits(place) {
            return match u64::from_str_radix(&digits.replace('_', ""), 16) {
                Ok(address) => Ok(vec![address]),
                Err(_) => Err(UnknownPlace(format!("`{place}` is not a hex address"))),
            };
        }
        let hint = if self.addresses.is_empty() {
            ": the ELF is stripped, so give an address such as 0x80000124".to_owned()
        } else {
            suggest(place, self.functions().map(|(name, _)| name))
        };
        Err(UnknownPlace(format!("no symbol `{place}`{hint}")))
    }

    /// The symbol spelt `wanted`, and the functions that have that name with or without their parameters.
    fn addresses_named(&self, wanted: &str) -> BTreeSet<u64> {
        let mut addresses = BTreeSet::new();
        for (name, range) in self.functions() {
            if name == wanted || name.split('(').next() == Some(wanted) {
                addresses.insert(range.start);
            }
        }
        addresses.extend(self.address(wanted));
        addresses
    }

    /// Whether the code at `address` is a piece split off a function, and not a way into it.
    fn is_fragment(&self, address: u64) -> bool {
        self.addresses
            .iter()
            .any(|(name, &at)| at == address && (name.contains(".cold") || name.contains(".part.")))
    }

    /// The first address of the line in each function that has code for it.
    fn resolve_line(&self, file: &str, line: u32) -> Result<Vec<u64>, UnknownPlace> {
        let Some(starts) = self.line_starts() else {
            return Err(UnknownPlace(format!("no line {file}:{line}: build the ELF with -g")));
        };
        let mut all_files = BTreeSet::new();
        // The numbers and the addresses of the file's lines from `line` on.
        let mut later = BTreeSet::new();
        for pc in starts {
            for (path, number) in self.frames(pc) {
                if Path::new(&path).ends_with(file.trim_start_matches("./")) && number >= line {
                    later.insert((number, pc));
                }
                all_files.insert(SourceFile::new(path).name().to_owned());
            }
        }
        // As in gdb, a line with no code stands for the next one that has some.
        let Some(&(nearest, _)) = later.first() else {
            let problem = if all_files.contains(SourceFile::new(file.to_owned()).name()) {
                format!("{file} has no code at or after line {line}")
            } else {
                format!("no source file `{file}`{}", suggest(file, all_files.iter().map(String::as_str)))
            };
            return Err(UnknownPlace(problem));
        };
        let mut addresses: Vec<u64> =
            later.iter().take_while(|(number, _)| *number == nearest).map(|&(_, pc)| pc).collect();
        addresses.dedup_by_key(|pc| self.function(*pc));
        Ok(addresses)
    }

    /// The address of each row of the line table, if the program has one.
    fn line_starts(&self) -> Option<Vec<u64>> {
        let lines = self.lock_lines()?;
        let Ok(rows) = lines.find_location_range(0, u64::MAX) else { return Some(Vec::new()) };
        Some(rows.map(|(address, ..)| address.wrapping_add(self.base)).collect())
    }
}

/// The digits of `place`, if it is meant as an address: it starts with `0x` or with a decimal digit.
fn hex_digits(place: &str) -> Option<&str> {
    if !place.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    Some(place.strip_prefix("0x").or(place.strip_prefix("0X")).unwrap_or(place))
}

/// `; did you mean …?` with the names that are most like `wanted`, or nothing.
fn suggest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> String {
    const MAX_SUGGESTIONS: usize = 3;
    const MIN_SIMILARITY: f64 = 0.75;
    const SUBSTRING_SIMILARITY: f64 = 0.8;
    let mut near = Vec::new();
    for name in names {
        let mut similarity = strsim::jaro_winkler(&wanted.to_lowercase(), &name.to_lowercase());
        if name.contains(wanted) {
            similarity = similarity.max(SUBSTRING_SIMILARITY);
        }
        if similarity >= MIN_SIMILARITY {
            near.push((similarity, name));
        }
    }
    // The most similar first, and equally similar ones by name.
    near.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    near.dedup();
    near.truncate(MAX_SUGGESTIONS);
    let quoted: Vec<_> = near.iter().map(|(_, name)| format!("`{}`", text::printable(name))).collect();
    if quoted.is_empty() { String::new() } else { format!("; did you mean {}?", quoted.join(" or ")) }
}
