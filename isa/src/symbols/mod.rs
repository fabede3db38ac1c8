//! Function names and source lines, from an ELF's symbols and DWARF.

mod dwarf;
mod resolve;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use object::{Object, ObjectSection, ObjectSymbol, SectionKind, SymbolKind};
use rustc_hash::FxHashMap;
use tickscope_traces::{Code, Frame, Place, SourceFile, text};

use self::dwarf::{Lines, read_lines};
pub use self::resolve::UnknownPlace;
use crate::program::Elf;

const MAX_SOURCE_BYTES: u64 = 4 << 20;
/// An ELF may name any file as its source. Only these kinds are read, so that it cannot pull a
/// secret into a trace that its user then shares.
const SOURCE_EXTENSIONS: &[&str] = &["c", "cc", "cpp", "cxx", "h", "hh", "hpp", "inc", "s", "S", "rs", "zig"];

/// What GCC and LLVM append to the name of a function's clone or fragment.
const CLONE_SUFFIXES: [&str; 6] = [".constprop", ".isra", ".part", ".cold", ".lto_priv", ".llvm."];

/// A program's names and source lines. A stripped program has none.
#[derive(Default)]
pub struct Symbols {
    /// In order of address.
    functions: Vec<(Range<u64>, String)>,
    objects: Vec<(Range<u64>, String)>,
    /// Every symbol, as the ELF spells it.
    addresses: FxHashMap<String, u64>,
    lines: Option<Mutex<Lines>>,
    /// How far the program is loaded from its linked addresses.
    base: u64,
}

/// A symbol in code. Of several at one address, the one that sorts first names the function.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CodeSymbol<'a> {
    address: u64,
    /// Whether it has no size, like a label in assembly.
    is_label: bool,
    is_untyped: bool,
    leading_underscores: usize,
    is_local: bool,
    name: &'a str,
    end: u64,
}

impl Symbols {
    /// The symbols and lines of `file`, when it is loaded `base` bytes above its linked addresses.
    pub(crate) fn read(file: &Elf<'_>, base: u64) -> Self {
        let mut symbols = Self { base, lines: read_lines(file).map(Mutex::new), ..Self::default() };
        let mut code = Vec::new();
        for symbol in file.symbols() {
            let Ok(name) = symbol.name() else { continue };
            let Some(section) = symbol.section_index() else { continue };
            let kind = symbol.kind();
            let is_assemblers_own = name.starts_with('$') || name.starts_with(".L");
            if name.is_empty() || is_assemblers_own || kind == SymbolKind::Section {
                continue;
            }
            let address = symbol.address().wrapping_add(base);
            let end = address.saturating_add(symbol.size());
            if symbol.is_global() || !symbols.addresses.contains_key(name) {
                symbols.addresses.insert(name.to_owned(), address);
            }
            if kind == SymbolKind::Data && symbol.size() > 0 {
                symbols.objects.push((address..end, display_name(name)));
            }
            let Ok(section) = file.section_by_index(section) else { continue };
            if kind == SymbolKind::Text || (section.kind() == SectionKind::Text && kind != SymbolKind::Data) {
                // A label reaches to the next one, or else to the end of its section.
                let is_label = symbol.size() == 0;
                let section_end = section.address().wrapping_add(section.size()).wrapping_add(base);
                code.push(CodeSymbol {
                    address,
                    is_label,
                    is_untyped: kind != SymbolKind::Text,
                    leading_underscores: name.len() - name.trim_start_matches('_').len(),
                    is_local: symbol.is_local(),
                    name,
                    end: if is_label { section_end } else { end },
                });
            }
        }
        symbols.functions = functions_of(code);
        symbols
    }

    /// The address of the symbol that the ELF calls `name`.
    pub fn address(&self, name: &str) -> Option<u64> {
        self.addresses.get(name).copied()
    }

    /// Every function, with its addresses.
    pub fn functions(&self) -> impl Iterator<Item = (&str, Range<u64>)> {
        self.functions.iter().map(|(range, name)| (name.as_str(), range.clone()))
    }

    /// Every global and static variable, with its addresses.
    pub fn objects(&self) -> impl Iterator<Item = (&str, Range<u64>)> {
        self.objects.iter().map(|(range, name)| (name.as_str(), range.clone()))
    }

    /// The function around `pc`.
    pub fn function(&self, pc: u64) -> Option<&str> {
        let after = self.functions.partition_point(|(range, _)| range.start <= pc);
        self.functions[..after].last().filter(|(range, _)| range.contains(&pc)).map(|(_, name)| name.as_str())
    }

    fn lock_lines(&self) -> Option<MutexGuard<'_, Lines>> {
        Some(self.lines.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The file and line of `pc`, then those into which it was inlined.
    fn frames(&self, pc: u64) -> Vec<(String, u32)> {
        let mut found = Vec::new();
        let Some(lines) = self.lock_lines() else { return found };
        let Ok(mut frames) = lines.find_frames(pc.wrapping_sub(self.base)).skip_all_loads() else {
            return found;
        };
        while let Ok(Some(frame)) = frames.next() {
            if let Some(addr2line::Location { file: Some(file), line: Some(line), .. }) = frame.location {
                found.push((file.to_owned(), line));
            }
        }
        found
    }

    /// The names and lines of the instructions at `pcs`, without the source files' text.
    pub fn code(&self, pcs: impl IntoIterator<Item = u64>) -> Code {
        self.code_at(pcs.into_iter().collect())
    }

    fn code_at(&self, pcs: BTreeSet<u64>) -> Code {
        let mut code = Code::default();
        let mut function_indices = FxHashMap::default();
        let mut file_indices = FxHashMap::default();
        for pc in pcs {
            let function = self.function(pc).map(|name| {
                *function_indices.entry(name).or_insert_with(|| {
                    code.functions.push(name.to_owned());
                    code.functions.len() as u32 - 1
                })
            });
            let frames = self.frames(pc).into_iter().map(|(path, line)| {
                let file = *file_indices.entry(path).or_insert_with_key(|path: &String| {
                    code.files.push(SourceFile::new(path.clone()));
                    code.files.len() as u32 - 1
                });
                Frame::new(file, line)
            });
            let place = Place::new(pc, function, frames.collect());
            code.places.push(place);
        }
        code
    }

    /// As [`code`](Self::code), with the text of each source file that can be read.
    pub fn code_with_text(&self, pcs: impl IntoIterator<Item = u64>) -> Code {
        let mut code = self.code(pcs);
        read_sources(&mut code);
        code
    }

    /// `pc` as `function (file.c:12)`, or as much of that as is known.
    pub fn describe(&self, pc: u64) -> Option<String> {
        self.code([pc]).describe(pc)
    }
}

/// One function for each address that has a symbol, but for labels inside a function that has a size.
fn functions_of(mut code: Vec<CodeSymbol<'_>>) -> Vec<(Range<u64>, String)> {
    code.sort_unstable();
    code.dedup_by_key(|symbol| symbol.address);
    let mut functions = Vec::new();
    let mut sized_until = 0;
    for CodeSymbol { address, is_label, name, end, .. } in code {
        if !is_label || address >= sized_until {
            sized_until = if is_label { 0 } else { end };
            functions.push((address..end, display_name(name)));
        }
    }
    functions
}

/// Fills in the text of each of `code`'s files that is a source file and can be read.
fn read_sources(code: &mut Code) {
    for file in &mut code.files {
        let real = Path::new(&file.path).canonicalize().unwrap_or_default();
        let extension = real.extension().unwrap_or_default();
        if real.is_file() && SOURCE_EXTENSIONS.iter().any(|known| extension == *known) {
            file.text = text::read(&real, MAX_SOURCE_BYTES).ok();
        }
    }
}

/// The name as the source has it: demangled, and without the suffix that GCC gives a clone.
fn display_name(symbol: &str) -> String {
    let suffix = CLONE_SUFFIXES.iter().filter_map(|suffix| symbol.find(suffix)).min();
    let symbol = &symbol[..suffix.filter(|&start| start > 0).unwrap_or(symbol.len())];
    if symbol.starts_with("_Z") || symbol.starts_with("_R") {
        addr2line::demangle_auto(Cow::Borrowed(symbol), None).into_owned()
    } else {
        symbol.to_owned()
    }
}
