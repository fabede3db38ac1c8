//! Changes to what is mapped.

use std::ops::Range;

use super::{Area, Memory, PAGE_BYTES, Protection};

impl Memory {
    /// Maps zero-filled pages wherever `range` has none.
    pub(crate) fn map_gaps(&mut self, range: Range<u64>, protection: Protection) {
        let range =
            range.start / PAGE_BYTES * PAGE_BYTES..range.end.min(Self::END).next_multiple_of(PAGE_BYTES);
        let mut next = range.start;
        let mapped: Vec<_> = self.areas.overlapping(range.clone()).map(|area| area.range.clone()).collect();
        for taken in mapped.into_iter().chain(std::iter::once(range.end..range.end)) {
            if next < taken.start {
                self.areas.insert(Area::anonymous(next..taken.start, protection));
            }
            next = taken.end;
        }
    }

    /// Maps `area` in place of whatever was there.
    pub(crate) fn map(&mut self, area: Area) {
        self.unmap(area.range.clone());
        self.areas.insert(area);
    }

    pub(crate) fn unmap(&mut self, range: Range<u64>) {
        self.discard(range.clone());
        self.take_areas(range);
    }

    /// Frees the pages in `range`, which stay mapped and read as they did at first.
    pub(crate) fn discard(&mut self, range: Range<u64>) {
        self.write_back(range.clone());
        for (page, _) in self.resident_in(range) {
            self.release(page);
        }
        self.flush_tlb();
    }

    pub(crate) fn protect(&mut self, range: Range<u64>, protection: Protection) {
        for area in self.take_areas(range) {
            self.areas.insert(Area { protection, ..area });
        }
    }

    /// Moves the pages in `range` to `to`, where nothing is mapped, without copying them.
    pub(crate) fn relocate(&mut self, range: Range<u64>, to: u64) {
        let distance = to.wrapping_sub(range.start);
        for (page, frame) in self.resident_in(range.clone()) {
            self.frames.remove(&page);
            self.frames.insert((page * PAGE_BYTES).wrapping_add(distance) / PAGE_BYTES, frame);
        }
        for mut area in self.take_areas(range) {
            area.range = area.range.start.wrapping_add(distance)..area.range.end.wrapping_add(distance);
            if let Some(backing) = &mut area.backing {
                backing.shift = backing.shift.wrapping_sub(distance);
            }
            self.areas.insert(area);
        }
    }

    pub(crate) fn areas_in(&self, range: Range<u64>) -> impl Iterator<Item = &Area> {
        self.areas.overlapping(range)
    }

    pub(crate) fn area_count(&self) -> usize {
        self.areas.count()
    }

    /// Removes and returns the areas in `range`, and drops what was cached about them.
    fn take_areas(&mut self, range: Range<u64>) -> Vec<Area> {
        self.flush_tlb();
        if self.code_pages.iter().any(|page| range.contains(&(page * PAGE_BYTES))) {
            self.flush_code();
        }
        self.areas.take(range)
    }

    /// The pages in `range` that have a frame, with it. The cost follows the smaller of the two sets.
    pub(super) fn resident_in(&self, range: Range<u64>) -> Vec<(u64, usize)> {
        let pages = range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES);
        if pages.end.saturating_sub(pages.start) < self.frames.len() as u64 {
            pages.filter_map(|page| Some((page, *self.frames.get(&page)?))).collect()
        } else {
            let all = self.frames.iter().map(|(&page, &frame)| (page, frame));
            all.filter(|(page, _)| pages.contains(page)).collect()
        }
    }
}
