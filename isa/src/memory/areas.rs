//! Which addresses are mapped, with what rights, and to what.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use super::FileId;

/// Rights to read, write and execute, in `mmap`'s bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Protection(pub u8);

impl Protection {
    pub const NONE: Self = Self(0);
    pub const READ: Self = Self(1);
    pub const WRITE: Self = Self(2);
    pub const READ_WRITE: Self = Self(3);
    pub const EXECUTE: Self = Self(4);
    pub const ALL: Self = Self(7);

    pub fn allows(self, needed: Self) -> bool {
        self.0 & needed.0 == needed.0
    }

    /// These rights and the `other`s.
    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A file from which an area's pages are loaded on first use.
#[derive(Clone, Debug)]
pub(crate) struct Backing {
    pub file: Arc<File>,
    pub id: FileId,
    /// A byte's address plus this, wrapping, is its position in the file.
    pub shift: u64,
    /// Whether the file was opened for writing.
    pub is_writable: bool,
}

/// Neighbouring pages that are mapped alike.
#[derive(Clone, Debug)]
pub(crate) struct Area {
    pub range: Range<u64>,
    pub protection: Protection,
    pub backing: Option<Backing>,
    /// Whether it was mapped with `MAP_SHARED`, so that writes reach its file.
    pub is_shared: bool,
}

impl Area {
    /// Private pages that start as zeros.
    pub fn anonymous(range: Range<u64>, protection: Protection) -> Self {
        Self { range, protection, backing: None, is_shared: false }
    }
}

/// Disjoint areas, by their first address.
#[derive(Debug, Default)]
pub(crate) struct Areas(BTreeMap<u64, Area>);

impl Areas {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn at(&self, address: u64) -> Option<&Area> {
        let (_, area) = self.0.range(..=address).next_back()?;
        area.range.contains(&address).then_some(area)
    }

    pub fn overlapping(&self, range: Range<u64>) -> impl Iterator<Item = &Area> {
        let first = self.at(range.start).map_or(range.start, |area| area.range.start);
        self.0.range(first..range.end.max(first)).map(|(_, area)| area)
    }

    /// The first address in `range` that lacks a right in `needed`.
    pub fn first_denied(&self, range: Range<u64>, needed: Protection) -> Option<u64> {
        let mut next = range.start;
        while next < range.end {
            match self.at(next) {
                Some(area) if area.protection.allows(needed) => next = area.range.end,
                _ => return Some(next),
            }
        }
        None
    }

    /// Adds an area where there is none, joined to a like one that ends at its start.
    pub fn insert(&mut self, area: Area) {
        if let Some((_, before)) = self.0.range_mut(..area.range.start).next_back()
            && before.range.end == area.range.start
            && before.protection == area.protection
            && before.is_shared == area.is_shared
            && before.backing.is_none()
            && area.backing.is_none()
        {
            before.range.end = area.range.end;
        } else if !area.range.is_empty() {
            self.0.insert(area.range.start, area);
        }
    }

    /// Removes and returns what lies in `range`.
    pub fn take(&mut self, range: Range<u64>) -> Vec<Area> {
        for cut in [range.start, range.end] {
            if let Some((_, area)) = self.0.range_mut(..cut).next_back()
                && area.range.end > cut
            {
                let upper = Area { range: cut..area.range.end, ..area.clone() };
                area.range.end = cut;
                self.0.insert(cut, upper);
            }
        }
        self.0.extract_if(range, |_, _| true).map(|(_, area)| area).collect()
    }
}
