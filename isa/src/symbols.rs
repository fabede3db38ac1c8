//! Function names and source lines, from an ELF's symbols and DWARF.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use gimli::{EndianArcSlice, LittleEndian};
use object::{Object, ObjectSection, ObjectSymbol, SectionKind, SymbolKind};
use rustc_hash::FxHashMap;
use tickscope_traces::{Code, Frame, Place, SourceFile, text};

use crate::program::Elf;

const SOURCE_LIMIT: u64 = 4 << 20;
/// An ELF may name any file as its source. Only these kinds are read, so that it cannot pull a
/// secret into a trace that its user then shares.
const SOURCE_EXTENSIONS: &[&str] = &["c", "cc", "cpp", "cxx", "h", "hh", "hpp", "inc", "s", "S", "rs", "zig"];

type Lines = addr2line::Context<EndianArcSlice<LittleEndian>>;

/// A breakpoint's place that the program does not have.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownPlace(String);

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

impl Symbols {
    pub(crate) fn read(file: &Elf<'_>, base: u64) -> Self {
        let mut symbols = Self { base, lines: read_lines(file).map(Mutex::new), ..Self::default() };
        let mut code = Vec::new();
        for symbol in file.symbols() {
            let (Ok(name), Some(section)) = (symbol.name(), symbol.section_index()) else { continue };
            if name.is_empty()
                || name.starts_with('$')
                || name.starts_with(".L")
                || symbol.kind() == SymbolKind::Section
            {
                continue;
            }
            let address = symbol.address().wrapping_add(base);
            if symbol.is_global() || !symbols.addresses.contains_key(name) {
                symbols.addresses.insert(name.to_owned(), address);
            }
            if symbol.kind() == SymbolKind::Data && symbol.size() > 0 {
                symbols.objects.push((address..address.saturating_add(symbol.size()), display_name(name)));
            }
            let Ok(section) = file.section_by_index(section) else { continue };
            if symbol.kind() == SymbolKind::Text
                || (section.kind() == SectionKind::Text && symbol.kind() != SymbolKind::Data)
            {
                // A label in assembly has no size, and reaches to the next one.
                let section_end = section.address().wrapping_add(section.size()).wrapping_add(base);
                let end = if symbol.size() > 0 { address.saturating_add(symbol.size()) } else { section_end };
                let underscores = name.len() - name.trim_start_matches('_').len();
                code.push((
                    address,
                    symbol.size() == 0,
                    symbol.kind() != SymbolKind::Text,
                    underscores,
                    symbol.is_local(),
                    name,
                    end,
                ));
            }
        }
        code.sort_unstable();
        code.dedup_by_key(|symbol| symbol.0);
        let mut sized_until = 0;
        for (address, is_label, .., name, end) in code {
            if !is_label || address >= sized_until {
                sized_until = if is_label { 0 } else { end };
                symbols.functions.push((address..end, display_name(name)));
            }
        }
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

    /// The file and line of `pc`, then those into which it was inlined.
    fn frames(&self, pc: u64) -> Vec<(String, u32)> {
        let Some(lines) = &self.lines else { return Vec::new() };
        let lines = lines.lock().unwrap_or_else(PoisonError::into_inner);
        let Ok(mut frames) = lines.find_frames(pc.wrapping_sub(self.base)).skip_all_loads() else {
            return Vec::new();
        };
        let locations =
            std::iter::from_fn(|| frames.next().ok().flatten()).filter_map(|frame| frame.location);
        locations.filter_map(|location| Some((location.file?.to_owned(), location.line?))).collect()
    }

    /// The names and lines of the instructions at `pcs`, without the source files' text.
    pub fn code(&self, pcs: impl IntoIterator<Item = u64>) -> Code {
        let mut code = Code::default();
        let (mut functions, mut files) = (FxHashMap::default(), FxHashMap::default());
        for pc in pcs.into_iter().collect::<BTreeSet<_>>() {
            let function = self.function(pc).map(|name| {
                *functions.entry(name).or_insert_with(|| {
                    code.functions.push(name.to_owned());
                    code.functions.len() as u32 - 1
                })
            });
            let frames = self.frames(pc).into_iter().map(|(path, line)| {
                let file = *files.entry(path).or_insert_with_key(|path: &String| {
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
        for file in &mut code.files {
            let real = Path::new(&file.path).canonicalize().unwrap_or_default();
            if real.is_file()
                && real
                    .extension()
                    .is_some_and(|extension| SOURCE_EXTENSIONS.iter().any(|known| extension == *known))
            {
                file.text = text::read(&real, SOURCE_LIMIT).ok();
            }
        }
        code
    }

    /// `pc` as `function (file.c:12)`, or as much of that as is known.
    pub fn describe(&self, pc: u64) -> Option<String> {
        self.code([pc]).describe(pc)
    }

    /// The addresses that `place` stands for: a hex address, a symbol, or `file:line`.
    ///
    /// There are several for a function that the compiler cloned, or a line that it inlined.
    pub fn resolve(&self, place: &str) -> Result<Vec<u64>, UnknownPlace> {
        let named =
            self.functions.iter().filter(|(_, name)| name == place || name.split('(').next() == Some(place));
        let named: BTreeSet<u64> = named.map(|(range, _)| range.start).chain(self.address(place)).collect();
        if !named.is_empty() {
            return Ok(named.into_iter().filter(|&address| !self.is_fragment(address)).collect());
        }
        if let Some((file, Ok(line))) = place.rsplit_once(':').map(|(file, line)| (file, line.parse())) {
            return self.resolve_line(file, line);
        }
        let digits = place.strip_prefix("0x").or(place.strip_prefix("0X"));
        let digits = digits.or(place.starts_with(|first: char| first.is_ascii_digit()).then_some(place));
        if let Some(digits) = digits {
            let address = u64::from_str_radix(&digits.replace('_', ""), 16);
            return address
                .map(|address| vec![address])
                .map_err(|_| UnknownPlace(format!("`{place}` is not a hex address")));
        }
        Err(UnknownPlace(if self.addresses.is_empty() {
            format!("no symbol `{place}`: the ELF is stripped, so give an address such as 0x80000124")
        } else {
            format!(
                "no symbol `{place}`{}",
                suggest(place, self.functions.iter().map(|(_, name)| name.as_str()))
            )
        }))
    }

    /// Whether the code at `address` is a piece split off a function, and not a way into it.
    fn is_fragment(&self, address: u64) -> bool {
        self.addresses
            .iter()
            .any(|(name, &at)| at == address && (name.contains(".cold") || name.contains(".part.")))
    }

    /// The first address of the line in each function that has code for it.
    fn resolve_line(&self, file: &str, line: u32) -> Result<Vec<u64>, UnknownPlace> {
        let Some(lines) = &self.lines else {
            return Err(UnknownPlace(format!("no line {file}:{line}: build the ELF with -g")));
        };
        let starts: Vec<u64> =
            match lines.lock().unwrap_or_else(PoisonError::into_inner).find_location_range(0, u64::MAX) {
                Ok(rows) => rows.map(|(address, ..)| address.wrapping_add(self.base)).collect(),
                Err(_) => Vec::new(),
            };
        let mut files = BTreeSet::new();
        let mut later = BTreeSet::new();
        for pc in starts {
            for (path, number) in self.frames(pc) {
                if Path::new(&path).ends_with(file.trim_start_matches("./")) && number >= line {
                    later.insert((number, pc));
                }
                files.insert(SourceFile::new(path).name().to_owned());
            }
        }
        // As in gdb, a line with no code stands for the next one that has some.
        let Some(&(nearest, _)) = later.first() else {
            return Err(UnknownPlace(match files.contains(SourceFile::new(file.to_owned()).name()) {
                true => format!("{file} has no code at or after line {line}"),
                false => {
                    format!("no source file `{file}`{}", suggest(file, files.iter().map(String::as_str)))
                }
            }));
        };
        let mut addresses: Vec<u64> =
            later.iter().take_while(|(number, _)| *number == nearest).map(|&(_, pc)| pc).collect();
        addresses.dedup_by_key(|pc| self.function(*pc));
        Ok(addresses)
    }
}

fn read_lines(file: &Elf<'_>) -> Option<Lines> {
    file.section_by_name(".debug_line")?;
    let section = |id: gimli::SectionId| {
        let data = file.section_by_name(id.name()).and_then(|section| section.uncompressed_data().ok());
        Ok::<_, gimli::Error>(EndianArcSlice::new(Arc::from(data.unwrap_or_default()), LittleEndian))
    };
    Lines::from_dwarf(gimli::Dwarf::load(section).ok()?).ok()
}

/// The name as the source has it: demangled, and without the suffix that GCC gives a clone.
fn display_name(symbol: &str) -> String {
    let suffix = [".constprop", ".isra", ".part", ".cold", ".lto_priv", ".llvm."]
        .iter()
        .filter_map(|suffix| symbol.find(suffix))
        .min();
    let symbol = &symbol[..suffix.filter(|&start| start > 0).unwrap_or(symbol.len())];
    if symbol.starts_with("_Z") || symbol.starts_with("_R") {
        addr2line::demangle_auto(Cow::Borrowed(symbol), None).into_owned()
    } else {
        symbol.to_owned()
    }
}

/// `; did you mean …?` with up to three names like `wanted`, or nothing.
fn suggest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> String {
    let likeness = |name: &str| {
        strsim::jaro_winkler(&wanted.to_lowercase(), &name.to_lowercase()).max(if name.contains(wanted) {
            0.8
        } else {
            0.0
        })
    };
    let mut near: Vec<_> =
        names.map(|name| (likeness(name), name)).filter(|&(likeness, _)| likeness >= 0.75).collect();
    near.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    near.dedup();
    let near: Vec<_> = near.iter().take(3).map(|(_, name)| format!("`{}`", text::printable(name))).collect();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}
