//! Mira's cache: a section for each object of the plan, and a swap cache for all else.

use crate::algorithms::number_map::NumberMap;
use crate::far::decision::{Decision, Route, Stage};
use crate::far::parameters::Far;
use crate::far::scheme::{Area, Context, Scheme};
use crate::far::{Kind, LINE_BYTES, PAGE_BYTES, Prefetch, Request, Section, Structure, cache};
use crate::memory::PAGE_LINES;
use crate::policies::{Item, Lists, Lru, Policy, Slot};

const SWAP: usize = 0;
const SET_WAYS: u64 = 4;
/// The furthest that a prefetch runs ahead, in accesses.
const MAX_DISTANCE: f64 = 1024.0;

#[derive(Clone)]
pub(super) struct Sections {
    /// Each page's place in `parts`.
    owners: NumberMap,
    parts: Vec<Part>,
    /// So many hits take longer than a fetch.
    distance: u64,
    /// The first request that indirect prefetching has not looked at, if there is any such.
    unseen: Option<u64>,
    /// What posting a message of prefetches costs the program.
    post_ns: f64,
}

#[derive(Clone)]
struct Part {
    section: Section,
    area: Area,
    block_lines: u64,
    lookup_ns: f64,
    last_line: u64,
    last_prefetched: u64,
}

impl Part {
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
        let in_page = request.line % PAGE_LINES;
        let in_block = selected >> (in_page & !(self.block_lines - 1)) & u64::MAX >> (64 - self.block_lines);
        // A part that the plan left out is never kept, so each read of it is a fetch.
        let is_left_out = selected >> in_page & 1 == 0 && request.kind.is_demand();
        decision.lines = (in_block.count_ones() as u8 + u8::from(is_left_out)).max(1);
        if is_left_out && decision.route == Route::Hit {
            (decision.route, decision.lines) = (Route::Miss, 1);
        }
    }
}

impl Sections {
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let (planned, mut owners, mut slots) = (&far.placement.sections, NumberMap::default(), 0);
        let bytes = |section: &Section| (local_bytes as f64 * section.share) as u64;
        let rest =
            planned.iter().try_fold(local_bytes, |rest, (section, _)| rest.checked_sub(bytes(section)))?;
        let swap = Area::new(cache::swapped(rest / PAGE_BYTES)?, &mut slots);
        let mut parts = vec![Part::new(far, Section::new(1.0, PAGE_BYTES), swap)];
        for (section, pages) in planned {
            section.check().ok()?;
            let blocks = bytes(section) / section.kept_bytes();
            let (lines, tracks_lines) = (section.line_bytes / LINE_BYTES, section.selected.is_some());
            let cache = match section.structure {
                _ if section.evicts_passed => {
                    cache::fully_associative(blocks, lines, tracks_lines, Hinted::default())
                }
                Structure::DirectMapped => cache::in_sets(blocks, lines, tracks_lines, 1),
                Structure::SetAssociative => cache::in_sets(blocks, lines, tracks_lines, SET_WAYS),
                Structure::FullyAssociative => {
                    cache::fully_associative(blocks, lines, tracks_lines, Lru::default())
                }
            };
            pages.iter().for_each(|&page| *owners.at(page) = parts.len() as u32);
            parts.push(Part::new(far, *section, Area::new(cache?, &mut slots)));
        }
        Some(Self {
            unseen: parts.iter().any(|part| part.section.prefetch == Prefetch::Indirect).then_some(0),
            owners,
            parts,
            distance: (far.fetch_ns_of(PAGE_BYTES) / far.device_ns).ceil().clamp(1.0, MAX_DISTANCE) as u64
                + 1,
            post_ns: far.rdma.doorbell_ns,
        })
    }

    #[inline]
    fn owner(&self, line: u64) -> usize {
        if self.parts.len() == 1 { SWAP } else { self.owners.get(line / PAGE_LINES) as usize }
    }

    /// Returns whether it starts a fetch.
    fn prefetch(&mut self, owner: usize, line: u64, context: &mut Context<'_>) -> bool {
        let (request, mut decision) = (Request::new(line, Kind::Prefetch), Decision::default());
        self.parts[owner].access(&request, &mut decision);
        context.background.extend((decision.route == Route::Miss).then_some((request, decision)));
        decision.route == Route::Miss
    }

    /// Returns how many messages it posts.
    fn follow_stride(&mut self, owner: usize, line: u64, stride: i64, context: &mut Context<'_>) -> u64 {
        let Part { block_lines, section: Section { batch, .. }, last_line, .. } = self.parts[owner];
        self.parts[owner].last_line = line;
        let nearest = match line.wrapping_sub(last_line) as i64 {
            0 => return 0,
            step if step == stride => self.distance,
            _ => 1,
        };
        let (next_block, mut messages) = (stride.signum() * stride.abs().max(block_lines as i64), 0);
        for ahead in nearest..=self.distance {
            let first = line.wrapping_add_signed(stride * ahead as i64);
            let block = first & !(block_lines - 1);
            if std::mem::replace(&mut self.parts[owner].last_prefetched, block) == block {
                continue;
            }
            for index in 0..batch as i64 {
                let line = first.wrapping_add_signed(index * next_block);
                if self.owner(line) != owner || !self.prefetch(owner, line, context) {
                    break;
                }
                messages += u64::from(index == 0);
            }
        }
        messages
    }

    /// The input's next requests stand for the indices that the program would read ahead. One that waits
    /// for no other has its index in the CPU caches.
    fn follow_indices(&mut self, unseen: u64, context: &mut Context<'_>) -> u64 {
        let Context { batch, index, first, nodes, .. } = *context;
        let (due, node) = (index + self.distance as usize, batch[index].space() % nodes);
        let mut next = (unseen.saturating_sub(first) as usize).max(index + 1);
        // `room` is what the last message can still take.
        let (mut messages, mut room) = (0, 0);
        while let Some(request) =
            batch.get(next).filter(|_| next <= due || (room > 0 && next <= due + 4 * self.distance as usize))
        {
            let owner = self.owner(request.line);
            let Section { prefetch, batch: most, .. } = self.parts[owner].section;
            let source = batch.get(next.wrapping_sub(request.after.into())).filter(|_| request.after > 0);
            let is_strided = |source: &Request| {
                matches!(self.parts[self.owner(source.line)].section.prefetch, Prefetch::Stride(_))
            };
            if prefetch == Prefetch::Indirect
                && request.space() % nodes == node
                && (request.after == 0 || source.is_some_and(is_strided))
                && self.prefetch(owner, request.line, context)
            {
                (messages, room) = if room == 0 { (messages + 1, most - 1) } else { (messages, room - 1) };
            }
            next += 1;
        }
        self.unseen = Some(first + next as u64);
        messages
    }
}

impl Scheme for Sections {
    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>) {
        if let Some(later) = context.batch.get(context.index + 5 * self.distance as usize + 8) {
            self.parts[self.owner(later.line)].area.cache.warm(later.line);
        }
        let owner = self.owner(request.line);
        self.parts[owner].access(request, decision);
        if !request.kind.is_demand() {
            return;
        }
        let mut messages = self.unseen.map_or(0, |unseen| self.follow_indices(unseen, context));
        if let Prefetch::Stride(stride) = self.parts[owner].section.prefetch {
            messages += self.follow_stride(owner, request.line, stride, context);
        }
        decision.delay(Stage::Lookup, self.parts[owner].lookup_ns + messages as f64 * self.post_ns);
    }
}

/// Evicts the line that the program passed last, so a loop keeps its start and a prefetch is not lost.
#[derive(Clone, Default)]
struct Hinted {
    lists: Lists<2>,
    current: Option<Slot>,
}

const LIVE: usize = 0;
const PASSED: usize = 1;

impl Policy for Hinted {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.lists.push(LIVE, slot, 1);
        if !item.is_scan {
            self.accessed(slot, item);
        }
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        if let Some(last) = self.current.replace(slot) {
            self.lists.move_to(PASSED, last);
        }
        self.lists.move_to(LIVE, slot);
    }

    fn removed(&mut self, slot: Slot) {
        self.current.take_if(|current| *current == slot);
        self.lists.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.lists.newest(PASSED).or_else(|| self.lists.oldest(LIVE))
    }
}
