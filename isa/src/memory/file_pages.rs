//! The pages of mapped files, kept as Linux's page cache keeps them.
//!
//! A page of a file has one frame, however many mappings show it. A shared mapping writes to that frame,
//! which makes it dirty. A private mapping takes a copy at its first write.
//!
//! The host's file is the truth for system calls. So before a call uses a file, its dirty pages are
//! written back, and after a call changes it, the changed pages are dropped, to be read again.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};

use super::{Backing, Memory, MemoryError, PAGE, PAGE_BYTES, pieces};

/// A file of the host, under whatever name it was opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// A page of a file. The pages of one file sort together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct FilePage {
    file: FileId,
    number: u64,
}

impl FilePage {
    /// It and the pages after it, `count` in all.
    fn run(self, count: u64) -> Range<Self> {
        self..Self { number: self.number + count, ..self }
    }

    /// Its first byte's position in the file.
    fn position(self) -> u64 {
        self.number * PAGE_BYTES
    }
}

/// A page of a file that is in memory.
struct Loaded {
    frame: usize,
    /// How many of the guest's pages show it.
    users: u32,
}

#[derive(Default)]
pub(super) struct FilePages {
    loaded: FxHashMap<FilePage, Loaded>,
    /// Each with a handle through which it can be written.
    dirty: BTreeMap<FilePage, Arc<File>>,
    /// The users beyond each page's first.
    aliases: usize,
}

impl FilePages {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.loaded.is_empty()
    }
}

impl Backing {
    /// The page of the file that the guest's `page` maps.
    fn file_page(&self, page: u64) -> FilePage {
        FilePage { file: self.id, number: (page * PAGE_BYTES).wrapping_add(self.shift) / PAGE_BYTES }
    }
}

impl Memory {
    /// Whether some page of a file is mapped at two addresses.
    #[inline]
    pub fn has_aliases(&self) -> bool {
        self.file_pages.aliases > 0
    }

    /// The other addresses that show the same bytes of a file as `range` does.
    pub fn aliases(&self, range: Range<u64>) -> Vec<Range<u64>> {
        let mut aliases = Vec::new();
        for (address, part) in pieces(range.start, (range.end - range.start) as usize) {
            let page = address / PAGE_BYTES;
            let Some(FilePage { file, number }) = self.file_page_at(page) else { continue };
            for other in self.pages_showing(file, number..number + 1) {
                let start = other * PAGE_BYTES + address % PAGE_BYTES;
                if other != page {
                    aliases.push(start..start + part.len() as u64);
                }
            }
        }
        aliases
    }

    /// Whether any page of any file is in memory.
    pub(crate) fn holds_files(&self) -> bool {
        !self.file_pages.is_empty()
    }

    /// Writes what shared mappings have changed in a file to the host.
    pub(crate) fn write_back_file(&mut self, id: FileId) {
        self.write_back_pages(FilePage { file: id, number: 0 }.run(u64::MAX));
    }

    /// The same for the files that are mapped in `range`.
    pub(crate) fn write_back(&mut self, range: Range<u64>) {
        let mut mapped = Vec::new();
        for area in self.areas.overlapping(range.clone()) {
            let Some(backing) = &area.backing else { continue };
            let first = area.range.start.max(range.start) / PAGE_BYTES;
            let end = area.range.end.min(range.end).div_ceil(PAGE_BYTES);
            mapped.push(backing.file_page(first).run(end - first));
        }
        for pages in mapped {
            self.write_back_pages(pages);
        }
    }

    /// Drops the pages with these `bytes` of a file, which has been written back. Returns where
    /// they were mapped.
    pub(crate) fn forget_file(&mut self, id: FileId, bytes: Range<u64>) -> Vec<Range<u64>> {
        let pages = self.pages_showing(id, bytes.start / PAGE_BYTES..bytes.end.div_ceil(PAGE_BYTES));
        for &page in &pages {
            self.release(page);
            if self.code_pages.contains(&page) {
                self.flush_code();
            }
        }
        if !pages.is_empty() {
            self.flush_tlb();
        }
        pages.into_iter().map(|page| page * PAGE_BYTES..(page + 1) * PAGE_BYTES).collect()
    }

    /// Gives `page`, which has no frame, that of its file.
    pub(super) fn load_file_page(&mut self, page: u64, backing: &Backing) -> Result<usize, MemoryError> {
        let file_page = backing.file_page(page);
        if let Some(loaded) = self.file_pages.loaded.get_mut(&file_page) {
            loaded.users += 1;
            self.file_pages.aliases += 1;
            self.frames.insert(page, loaded.frame);
            return Ok(loaded.frame);
        }
        let frame = self.new_frame()?;
        // The rest of the file's last page stays zero. A page past that one faults, as on Linux.
        let count = backing.file.read_at(&mut self.arena[frame..frame + PAGE], file_page.position());
        if count.unwrap_or(0) == 0 {
            self.free_frames.push(frame);
            return Err(MemoryError::Denied(page * PAGE_BYTES));
        }
        self.file_pages.loaded.insert(file_page, Loaded { frame, users: 1 });
        self.frames.insert(page, frame);
        Ok(frame)
    }

    /// The frame to which a write to `page` goes, if that shows `frame` now.
    pub(super) fn frame_to_write(&mut self, page: u64, frame: usize) -> Result<usize, MemoryError> {
        let Some(file_page) = self.file_page_at(page) else { return Ok(frame) };
        if let Some(area) = self.areas.at(page * PAGE_BYTES).filter(|area| area.is_shared)
            && let Some(backing) = &area.backing
        {
            self.file_pages.dirty.insert(file_page, backing.file.clone());
            return Ok(frame);
        }
        let copy = self.new_frame()?;
        self.arena.copy_within(frame..frame + PAGE, copy);
        self.release(page);
        self.set_frame(page, copy);
        Ok(copy)
    }

    /// Takes its frame from `page`, and frees that unless another page shows it. The TLB is the
    /// caller's care.
    pub(super) fn release(&mut self, page: u64) {
        let file_page = self.file_page_at(page);
        let Some(frame) = self.frames.remove(&page) else { return };
        if let Some(file_page) = file_page {
            let loaded = self.file_pages.loaded.get_mut(&file_page);
            if let Some(loaded) = loaded.filter(|loaded| loaded.users > 1) {
                loaded.users -= 1;
                self.file_pages.aliases -= 1;
                return;
            }
            self.write_back_pages(file_page.run(1));
            self.file_pages.loaded.remove(&file_page);
        }
        self.free_frames.push(frame);
    }

    /// The page of a file that `page` shows now. `None` also if it has a private copy.
    fn file_page_at(&self, page: u64) -> Option<FilePage> {
        if self.file_pages.is_empty() {
            return None;
        }
        let file_page = self.areas.at(page * PAGE_BYTES)?.backing.as_ref()?.file_page(page);
        let frame = self.file_pages.loaded.get(&file_page)?.frame;
        (self.frames.get(&page) == Some(&frame)).then_some(file_page)
    }

    /// The guest's pages that now show one of these pages of a file.
    fn pages_showing(&self, id: FileId, numbers: Range<u64>) -> Vec<u64> {
        let mut pages = Vec::new();
        for area in self.areas.overlapping(0..Self::END) {
            let Some(backing) = area.backing.as_ref().filter(|backing| backing.id == id) else { continue };
            let first = backing.file_page(area.range.start / PAGE_BYTES).number;
            let count = (area.range.end - area.range.start) / PAGE_BYTES;
            let address =
                |number: u64| area.range.start + number.saturating_sub(first).min(count) * PAGE_BYTES;
            let resident = self.resident_in(address(numbers.start)..address(numbers.end));
            pages.extend(resident.into_iter().map(|(page, _)| page));
        }
        pages.retain(|&page| self.file_page_at(page).is_some());
        pages
    }

    /// Writes those of `pages` that are dirty, which all belong to one file.
    fn write_back_pages(&mut self, pages: Range<FilePage>) {
        let dirty: Vec<_> = self.file_pages.dirty.extract_if(pages, |_, _| true).collect();
        let Some((_, file)) = dirty.first() else { return };
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        // Linux appends even a positioned write to a file that was opened to append.
        let appending = fcntl_getfl(file).ok().filter(|flags| flags.contains(OFlags::APPEND));
        if let Some(flags) = appending {
            let _ = fcntl_setfl(file, flags - OFlags::APPEND);
        }
        for (file_page, _) in &dirty {
            let frame = self.file_pages.loaded[file_page].frame;
            let position = file_page.position();
            let bytes = (length.saturating_sub(position) as usize).min(PAGE);
            // As on Linux, a store to a mapping has no way to report a failed write.
            let _ = file.write_all_at(&self.arena[frame..frame + bytes], position);
        }
        if let Some(flags) = appending {
            let _ = fcntl_setfl(file, flags);
        }
        // The next store to each must make it dirty again.
        self.flush_tlb();
    }
}

/// What a program wrote reaches its files however it ends.
impl Drop for Memory {
    fn drop(&mut self) {
        self.write_back(0..Self::END);
    }
}
