//! A guest's heap objects, seen from breakpoints on its allocator. Each place that allocates is one object.

use std::collections::BTreeMap;
use std::ops::Range;

use tickscope_isa::{Hart, Symbols};
use tickscope_models::far::PAGE_BYTES;
use tickscope_traces::Register;

/// Each with the arguments whose product is its size.
const ALLOCATORS: &[(&str, &[u8])] = &[
    ("malloc", &[0]),
    ("calloc", &[0, 1]),
    ("realloc", &[1]),
    ("aligned_alloc", &[1]),
    ("memalign", &[1]),
    ("mmap", &[1]),
    ("_Znwm", &[0]),
    ("_Znam", &[0]),
];
/// What an allocator keeps between two blocks counts to the first.
const HEADER_BYTES: u64 = 16;
const RETURN_ADDRESS: Register = Register::x(1);

pub struct Allocations {
    entries: BTreeMap<u64, &'static [u8]>,
    /// Where the outermost call under way returns to, and the bytes that it asks for.
    call: Option<(u64, u64)>,
    /// For each range of pages, the place that first allocated it.
    places: BTreeMap<(u64, u64), u64>,
    returns: Vec<u64>,
}

impl Allocations {
    pub fn new(symbols: &Symbols) -> Self {
        let entries = ALLOCATORS.iter().filter_map(|&(name, size)| Some((symbols.address(name)?, size)));
        Self { entries: entries.collect(), call: None, places: BTreeMap::new(), returns: Vec::new() }
    }

    /// The breakpoints to start with.
    pub fn entries(&self) -> impl Iterator<Item = u64> {
        self.entries.keys().copied()
    }

    /// The hart is at a breakpoint. Returns a further one that is needed.
    pub fn stopped(&mut self, hart: &Hart) -> Option<u64> {
        let argument = |number: u8| hart.get(Register::x(10 + number));
        if let Some((place, bytes)) = self.call.take_if(|(place, _)| *place == hart.pc()) {
            let page = |address: u64| address.saturating_add(PAGE_BYTES / 2 - 1) / PAGE_BYTES;
            let pages =
                (page(argument(0)), page(argument(0).saturating_add(bytes).saturating_add(HEADER_BYTES)));
            if argument(0) != 0 && pages.0 < pages.1 {
                self.places.entry(pages).or_insert(place);
            }
        }
        let size = self.entries.get(&hart.pc()).filter(|_| self.call.is_none())?;
        let place = hart.get(RETURN_ADDRESS);
        self.call =
            Some((place, size.iter().fold(1u64, |bytes, &number| bytes.saturating_mul(argument(number)))));
        let index = self.returns.binary_search(&place).err()?;
        self.returns.insert(index, place);
        Some(place)
    }

    pub fn objects(&self, symbols: &Symbols) -> impl Iterator<Item = (String, Range<u64>)> {
        // A call takes at least two bytes.
        let code = symbols.code(self.returns.iter().map(|place| place.wrapping_sub(2)));
        self.places.iter().map(move |(&(start, end), place)| {
            let pc = place.wrapping_sub(2);
            let at = code.source(pc).or_else(|| Some(format!("{pc:#x} in {}", code.function(pc)?)));
            let name = format!("heap at {}", at.unwrap_or_else(|| format!("{pc:#x}")));
            (name, start * PAGE_BYTES..end.saturating_mul(PAGE_BYTES))
        })
    }
}
