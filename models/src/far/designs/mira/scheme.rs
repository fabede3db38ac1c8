//! Mira's cache: a section for each object of the plan, and a swap cache for all else.

use super::hinted::Hinted;
use crate::algorithms::number_map::NumberMap;
use crate::far::cache::{self, LocalCache, line_mask};
use crate::far::decision::{Decision, Route, Stage};
use crate::far::parameters::Far;
use crate::far::scheme::{Area, Context, Scheme};
use crate::far::{Kind, LINE_BYTES, PAGE_BYTES, Prefetch, Request, Section, Structure};
use crate::memory::PAGE_LINES;
use crate::policies::Lru;

/// The swap cache's index among the sections.
const SWAP: usize = 0;
/// The ways of a set-associative section.
const SET_WAYS: u64 = 4;
/// The furthest that a prefetch runs ahead, in accesses.
const MAX_DISTANCE: f64 = 1024.0;
/// To fill a message, indirect prefetch looks up to so many times its distance further ahead.
const FILL_DISTANCES: usize = 4;
/// The simulator warms its own caches for the request that lies so far beyond those that prefetching looks at.
const WARM_AHEAD: usize = 8;

#[derive(Clone)]
pub(super) struct Mira {
    /// Each page's index in `sections`.
    owners: NumberMap,
    sections: Vec<SectionCache>,
    /// How many accesses a prefetch runs ahead. So many hits take longer than a fetch.
    distance: u64,
    /// The position of the first request that indirect prefetch has not looked at. `None` if no section uses it.
    next_unseen: Option<u64>,
    /// What posting a message of prefetches costs the program.
    post_ns: f64,
}

/// A section's cache, and where its stride prefetcher stands.
#[derive(Clone)]
struct SectionCache {
    section: Section,
    area: Area,
    block_lines: u64,
    lookup_ns: f64,
    /// The line of the last demand access.
    last_line: u64,
    /// The first line of the block that was last considered for a prefetch.
    last_prefetched: u64,
}

impl SectionCache {
    fn new(far: &Far, section: Section, area: Area) -> Self {
        // A free placement takes a hash lookup, as Kona's translation does.
        let lookup_ns = match section.structure {
            Structure::DirectMapped if !section.evicts_passed => 0.0,
            Structure::SetAssociative if !section.evicts_passed => far.translation_ns / SET_WAYS as f64,
            _ => far.translation_ns,
        };
        let block_lines = section.line_bytes / LINE_BYTES;
        Self { section, area, block_lines, lookup_ns, last_line: u64::MAX, last_prefetched: u64::MAX }
    }

    #[inline]
    fn access(&mut self, request: &Request, decision: &mut Decision) {
        self.area.decide(request, decision);
        decision.lines = self.block_lines as u8;
        let Some(selected) = self.section.selected else { return };
        let line_in_page = request.line % PAGE_LINES;
        let block_start = line_in_page & !(self.block_lines - 1);
        let selected_in_block = (selected >> block_start) & line_mask(self.block_lines);
        // A line that the plan left out is never kept, so each read of it is a fetch.
        let is_left_out = (selected >> line_in_page) & 1 == 0 && request.kind.is_demand();
        decision.lines = (selected_in_block.count_ones() as u8 + u8::from(is_left_out)).max(1);
        if is_left_out && decision.route == Route::Hit {
            decision.route = Route::Miss;
            decision.lines = 1;
        }
    }
}

/// The cache that `section` asks for, in `bytes` of local memory. `None` if those are too few.
fn cache_for(section: &Section, bytes: u64) -> Option<Box<dyn LocalCache>> {
    let blocks = bytes / section.kept_bytes();
    let block_lines = section.line_bytes / LINE_BYTES;
    let tracks_lines = section.selected.is_some();
    if section.evicts_passed {
        return cache::fully_associative(blocks, block_lines, tracks_lines, Hinted::default());
    }
    match section.structure {
        Structure::DirectMapped => cache::in_sets(blocks, block_lines, tracks_lines, 1),
        Structure::SetAssociative => cache::in_sets(blocks, block_lines, tracks_lines, SET_WAYS),
        Structure::FullyAssociative => {
            cache::fully_associative(blocks, block_lines, tracks_lines, Lru::default())
        }
    }
}

impl Mira {
    /// Returns `None` if a section is invalid, or if it or the swap cache gets too little of `local_bytes`.
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let planned = &far.placement.sections;
        let bytes_of = |section: &Section| (local_bytes as f64 * section.share) as u64;
        let mut swap_bytes = local_bytes;
        for (section, _) in planned {
            swap_bytes = swap_bytes.checked_sub(bytes_of(section))?;
        }

        let mut next_slot = 0;
        let swap = Area::new(cache::swap_cache(swap_bytes / PAGE_BYTES)?, &mut next_slot);
        let mut sections = vec![SectionCache::new(far, Section::new(1.0, PAGE_BYTES), swap)];
        let mut owners = NumberMap::default();
        for (section, pages) in planned {
            section.check().ok()?;
            for &page in pages {
                *owners.at(page) = sections.len() as u32;
            }
            let area = Area::new(cache_for(section, bytes_of(section))?, &mut next_slot);
            sections.push(SectionCache::new(far, *section, area));
        }

        let hits_per_fetch = (far.fetch_ns_of(PAGE_BYTES) / far.device_ns).ceil().clamp(1.0, MAX_DISTANCE);
        let has_indirect = planned.iter().any(|(section, _)| section.prefetch == Prefetch::Indirect);
        Some(Self {
            owners,
            sections,
            distance: hits_per_fetch as u64 + 1,
            next_unseen: has_indirect.then_some(0),
            post_ns: far.rdma.doorbell_ns,
        })
    }

    /// The index of the section that holds `line`.
    #[inline]
    fn owner(&self, line: u64) -> usize {
        if self.sections.len() == 1 { SWAP } else { self.owners.get(line / PAGE_LINES) as usize }
    }

    /// Prefetches `line` into the section `owner`, and returns whether that starts a fetch.
    fn prefetch(&mut self, owner: usize, line: u64, context: &mut Context<'_>) -> bool {
        let request = Request::new(line, Kind::Prefetch);
        let mut decision = Decision::default();
        self.sections[owner].access(&request, &mut decision);
        let is_miss = decision.route == Route::Miss;
        if is_miss {
            context.background.push((request, decision));
        }
        is_miss
    }

    /// Prefetches ahead of an access to `line`, and returns how many messages that posts.
    ///
    /// An access that keeps to the stride needs only the line `distance` strides on, since the earlier accesses have
    /// seen to the nearer ones. After a jump it needs all of them.
    fn follow_stride(&mut self, owner: usize, line: u64, stride: i64, context: &mut Context<'_>) -> u64 {
        let SectionCache { block_lines, section, last_line, .. } = self.sections[owner];
        self.sections[owner].last_line = line;
        let nearest = match line.wrapping_sub(last_line) as i64 {
            0 => return 0,
            step if step == stride => self.distance,
            _ => 1,
        };
        // The prefetches of one message lie at least a block apart.
        let batch_stride = stride.signum() * stride.abs().max(block_lines as i64);
        let mut messages = 0;
        for ahead in nearest..=self.distance {
            let first = line.wrapping_add_signed(stride * ahead as i64);
            let block = first & !(block_lines - 1);
            if std::mem::replace(&mut self.sections[owner].last_prefetched, block) == block {
                continue;
            }
            for index in 0..section.batch as i64 {
                let line = first.wrapping_add_signed(index * batch_stride);
                if self.owner(line) != owner || !self.prefetch(owner, line, context) {
                    break;
                }
                messages += u64::from(index == 0);
            }
        }
        messages
    }

    /// Prefetches for the indirect accesses among the next `distance` requests, and returns how many messages that
    /// posts. The input's next requests stand for the indices that the program would read ahead.
    fn follow_indices(&mut self, next_unseen: u64, context: &mut Context<'_>) -> u64 {
        let Context { batch, index, batch_start, nodes, .. } = *context;
        let node = batch[index].space() % nodes;
        let due = index + self.distance as usize;
        let furthest = due + FILL_DISTANCES * self.distance as usize;
        let mut next = (next_unseen.saturating_sub(batch_start) as usize).max(index + 1);
        let mut messages = 0;
        // How many more prefetches the last message can take.
        let mut room = 0;
        while (next <= due || (room > 0 && next <= furthest))
            && let Some(request) = batch.get(next)
        {
            let owner = self.owner(request.line);
            let Section { prefetch, batch: message_length, .. } = self.sections[owner].section;
            if prefetch == Prefetch::Indirect
                && request.space() % nodes == node
                && self.knows_index(batch, next)
                && self.prefetch(owner, request.line, context)
            {
                if room == 0 {
                    messages += 1;
                    room = message_length;
                }
                room -= 1;
            }
            next += 1;
        }
        self.next_unseen = Some(batch_start + next as u64);
        messages
    }

    /// Whether the address of `batch[position]` can be known ahead of time. That is so if it depends on an object that
    /// is prefetched by a stride, or on no request, in which case its index is in the CPU caches.
    #[inline]
    fn knows_index(&self, batch: &[Request], position: usize) -> bool {
        let after = usize::from(batch[position].after);
        if after == 0 {
            return true;
        }
        let Some(index_read) = batch.get(position.wrapping_sub(after)) else { return false };
        matches!(self.sections[self.owner(index_read.line)].section.prefetch, Prefetch::Stride(_))
    }
}

impl Scheme for Mira {
    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>) {
        let look_ahead = (1 + FILL_DISTANCES) * self.distance as usize + WARM_AHEAD;
        if let Some(later) = context.batch.get(context.index + look_ahead) {
            self.sections[self.owner(later.line)].area.cache.warm(later.line);
        }
        let owner = self.owner(request.line);
        self.sections[owner].access(request, decision);
        if !request.kind.is_demand() {
            return;
        }
        let mut messages = 0;
        if let Some(next_unseen) = self.next_unseen {
            messages += self.follow_indices(next_unseen, context);
        }
        if let Prefetch::Stride(stride) = self.sections[owner].section.prefetch {
            messages += self.follow_stride(owner, request.line, stride, context);
        }
        decision.delay(Stage::Lookup, self.sections[owner].lookup_ns + messages as f64 * self.post_ns);
    }
}
