//! What lines hold. A line's 64 bytes follow from its number and how often it has been written.

use rustc_hash::FxHashMap;

use crate::Mismatch;
use crate::report::Checked;

pub const PAGE_LINES: u64 = 64;
/// How many versions before and after the right one are tried, to name the one that wrong data has.
const NEARBY_VERSIONS: u32 = 1000;

/// The bytes of a line.
pub type Data = [u64; 8];
/// The versions of the lines of a page. A version is how often a line has been written.
pub type Page = [u32; PAGE_LINES as usize];

#[inline]
pub fn index_in_page(line: u64) -> usize {
    (line % PAGE_LINES) as usize
}

/// What `line` holds in this `version`. Every word depends on both, so no other content passes for it.
#[inline]
pub fn content(line: u64, version: u32) -> Data {
    let seed = (line ^ line >> 29).wrapping_mul(0xd6e8_feb8_6659_fd93)
        ^ u64::from(version).wrapping_mul(0xa076_1d64_78bd_642f);
    std::array::from_fn(|word| seed.rotate_left(8 * word as u32 + 3) ^ word as u64)
}

/// Checks that the port `signal` has the content of `line` in this `version`.
#[inline]
pub fn check(signal: &'static str, line: u64, version: u32, actual: &Data) -> Checked {
    if *actual == content(line, version) { Ok(()) } else { Err(difference(signal, line, version, actual)) }
}

#[cold]
fn difference(signal: &'static str, line: u64, version: u32, actual: &Data) -> Box<Mismatch> {
    let hex =
        |data: &Data| data.iter().rev().map(|word| format!("{word:016x}")).collect::<Vec<_>>().join("_");
    let named = |version: u32| match version {
        0 => format!(" (line {line:#x} before any write)"),
        _ => format!(" (line {line:#x} after its write number {version})"),
    };
    let nearby = version.saturating_sub(NEARBY_VERSIONS)..version.saturating_add(NEARBY_VERSIONS);
    let other = nearby.into_iter().find(|&other| content(line, other) == *actual);
    Mismatch::of(
        signal,
        hex(&content(line, version)) + &named(version),
        hex(actual) + &other.map(named).unwrap_or_default(),
    )
}

/// A memory, as each line's version.
#[derive(Default)]
pub struct Versions(FxHashMap<u64, Box<Page>>);

impl Versions {
    /// The page that holds `line`.
    #[inline]
    pub fn page(&self, line: u64) -> &Page {
        self.0.get(&(line / PAGE_LINES)).map_or(&[0; _], |page| page)
    }

    #[inline]
    pub fn get(&self, line: u64) -> u32 {
        self.page(line)[index_in_page(line)]
    }

    #[inline]
    pub fn get_mut(&mut self, line: u64) -> &mut u32 {
        let page = self.0.entry(line / PAGE_LINES).or_insert_with(|| Box::new([0; _]));
        &mut page[index_in_page(line)]
    }
}
