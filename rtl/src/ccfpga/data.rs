//! What lines hold. A line's 64 bytes follow from its number and how often it has been written.

use rustc_hash::FxHashMap;

use crate::Mismatch;
use crate::report::Checked;

pub type Data = [u64; 8];
/// The versions of 64 neighbouring lines.
pub type Page = [u32; 64];

/// Every word depends on both, so no other line or version passes for it.
#[inline]
pub fn content(line: u64, version: u32) -> Data {
    let seed = (line ^ line >> 29).wrapping_mul(0xd6e8_feb8_6659_fd93)
        ^ u64::from(version).wrapping_mul(0xa076_1d64_78bd_642f);
    std::array::from_fn(|word| seed.rotate_left(8 * word as u32 + 3) ^ word as u64)
}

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
    let nearby = version.saturating_sub(1000)..version.saturating_add(1000);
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
        self.0.get(&(line / 64)).map_or(&[0; 64], |page| page)
    }

    #[inline]
    pub fn of(&self, line: u64) -> u32 {
        self.page(line)[line as usize % 64]
    }

    #[inline]
    pub fn at(&mut self, line: u64) -> &mut u32 {
        &mut self.0.entry(line / 64).or_insert_with(|| Box::new([0; 64]))[line as usize % 64]
    }
}
