//! The input's objects and functions, from one pass and from its names.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_models::far::{Kind, LINE_BYTES, PAGE_BYTES, Placement};
use tickscope_traces::text::printable;

use super::{Passes, Recent, Vote};
use crate::far::{DesignPlan, Error, ExperimentError, Names};

pub(super) const PAGE_LINES: u64 = PAGE_BYTES / LINE_BYTES;
/// The bits of a page's number below its address space.
const PAGE_BITS: u32 = u64::BITS - PAGE_BYTES.trailing_zeros();
/// Nameless pages form one range across a gap of up to so many.
const GAP_PAGES: u64 = 64;
/// A change of instruction ends a range once so many pages in a row agree on it.
const RUN_PAGES: usize = 8;
/// An error lists at most so many names.
const LISTED: usize = 8;

#[derive(Clone, Copy, Default)]
struct Page {
    number: u32,
    pc: Vote,
    /// A bit for each line that is accessed.
    used: u64,
}

#[derive(Default)]
pub(super) struct Object {
    pub name: String,
    pub pages: Vec<u64>,
    /// A bit for each line that is accessed on any of its pages.
    pub used: u64,
}

#[derive(Default)]
pub(super) struct Function {
    pub pcs: Vec<(usize, Range<u64>)>,
    /// Its reads that depend on another read of its own.
    pub chained: u64,
}

pub(super) struct Survey {
    pub objects: Vec<Object>,
    /// Each page's place in `objects`.
    pub owners: FxHashMap<u64, u32>,
    pub functions: BTreeMap<String, Function>,
    pub has_object_names: bool,
    pub has_dependencies: bool,
}

impl Survey {
    pub fn new(names: &[Names], passes: &mut Passes<'_, '_>) -> Result<Self, Error> {
        let (mut pages, mut links) = (FxHashMap::<u64, Page>::default(), FxHashMap::<_, u64>::default());
        let (mut recent, mut has_dependencies) = (Recent::new(), false);
        passes.each(|batch, _| {
            for request in batch {
                has_dependencies |= request.after > 0;
                if let (Some(cause), Kind::Read) = (recent.pass(request, request.pc), request.kind) {
                    *links.entry((request.space(), cause, request.pc)).or_default() += 1;
                }
                if request.kind.is_demand() {
                    let page = pages.entry(request.line / PAGE_LINES).or_default();
                    (page.number, page.used) = (request.object, page.used | 1 << (request.line % PAGE_LINES));
                    page.pc.cast(request.pc);
                }
            }
        })?;
        let mut survey = Self {
            objects: Vec::new(),
            owners: FxHashMap::default(),
            functions: BTreeMap::new(),
            has_object_names: false,
            has_dependencies,
        };
        let mut pages: Vec<_> = pages.into_iter().collect();
        pages.sort_unstable_by_key(|&(page, _)| page);
        for (space, own) in names.iter().enumerate() {
            let suffix = if names.len() == 1 { String::new() } else { format!(" of input {}", space + 1) };
            let end_of = |space| pages.partition_point(|&(page, _)| page >> PAGE_BITS < space as u64);
            survey.find_objects(&pages[end_of(space)..end_of(space + 1)], own, &suffix);
            let links = links.iter().filter(|(link, _)| link.0 == space);
            survey.find_functions(
                links.map(|(&(_, from, to), &count)| (from, to, count)),
                space,
                own,
                &suffix,
            );
        }
        Ok(survey)
    }

    fn find_objects(&mut self, pages: &[(u64, Page)], names: &Names, suffix: &str) {
        let mut named: Vec<Option<&str>> = vec![None; pages.len()];
        for (name, range) in &names.data {
            // A page belongs to the object that holds its middle.
            let place = |at: u64| pages.partition_point(|&(page, _)| address(page) + PAGE_BYTES / 2 < at);
            let (start, end) = (place(range.start), place(range.end.max(range.start)));
            named[start..end].iter_mut().for_each(|known| _ = known.get_or_insert(name));
        }
        let (mut objects, mut nameless) = (BTreeMap::<String, Vec<_>>::new(), Vec::new());
        for (&entry @ (_, Page { number, .. }), name) in pages.iter().zip(named) {
            let numbered = || {
                let known = names.numbered.get(number.checked_sub(1)? as usize);
                Some(known.cloned().unwrap_or_else(|| format!("object {number}")))
            };
            match name.map(str::to_owned).or_else(numbered) {
                Some(name) => objects.entry(name).or_default().push(entry),
                None => nameless.push(entry),
            }
        }
        self.has_object_names |= !objects.is_empty();
        for range in ranges(&nameless) {
            let (start, end) =
                (address(range[0].0), address(range[range.len() - 1].0).saturating_add(PAGE_BYTES));
            objects.insert(format!("{start:#x}-{end:#x}"), range.to_vec());
        }
        for (name, pages) in objects {
            self.owners.extend(pages.iter().map(|&(page, _)| (page, self.objects.len() as u32)));
            self.objects.push(Object {
                name: format!("{}{suffix}", printable(&name)),
                used: pages.iter().fold(0, |used, (_, page)| used | page.used),
                pages: pages.iter().map(|&(page, _)| page).collect(),
            });
        }
    }

    /// An instruction in no known function counts as a function of its own.
    fn find_functions(
        &mut self,
        links: impl Iterator<Item = (u64, u64, u64)>,
        space: usize,
        names: &Names,
        suffix: &str,
    ) {
        let mut code: Vec<_> =
            names.code.iter().map(|(name, pcs)| (format!("{}{suffix}", printable(name)), pcs)).collect();
        code.sort_by_key(|(_, pcs)| pcs.start);
        for (name, pcs) in &code {
            self.functions.entry(name.clone()).or_default().pcs.push((space, (*pcs).clone()));
        }
        let around = |pc: u64| {
            let found = code[..code.partition_point(|(_, pcs)| pcs.start <= pc)].last();
            let found = found.filter(|(_, pcs)| pcs.contains(&pc));
            found.map_or_else(|| format!("{pc:#x}{suffix}"), |(name, _)| name.clone())
        };
        for (from, to, count) in links {
            let name = around(to);
            if name == around(from) {
                let lone = || Function { pcs: vec![(space, to..to.saturating_add(1))], chained: 0 };
                self.functions.entry(name).or_insert_with(lone).chained += count;
            }
        }
    }

    /// The plan as the device follows it. The error names what the input lacks.
    pub fn place(&self, plan: &DesignPlan) -> Result<Placement, ExperimentError> {
        let mut placement = Placement::default();
        for planned in &plan.sections {
            let pages = self.pages_of(&planned.object).ok_or_else(|| {
                let mut objects: Vec<_> = self.objects.iter().collect();
                objects.sort_by_key(|object| std::cmp::Reverse(object.pages.len()));
                let largest = objects.iter().take(LISTED).map(|object| object.name.clone()).collect();
                ExperimentError::UnknownObject {
                    origin: plan.origin.clone(),
                    name: planned.object.clone(),
                    largest,
                }
            })?;
            placement.sections.push((planned.section, pages));
        }
        for name in &plan.offload {
            let function = self.functions.get(name).ok_or_else(|| {
                let chained = self.functions.iter().filter(|(_, function)| function.chained > 0);
                let chained = chained.take(LISTED).map(|(name, _)| name.clone()).collect();
                ExperimentError::UnknownFunction { origin: plan.origin.clone(), name: name.clone(), chained }
            })?;
            placement.offloaded.extend_from_slice(&function.pcs);
        }
        Ok(placement)
    }

    fn pages_of(&self, name: &str) -> Option<Vec<u64>> {
        if let Some(object) = self.objects.iter().find(|object| object.name == name) {
            return Some(object.pages.clone());
        }
        let page = |text: &str| Some(u64::from_str_radix(text.strip_prefix("0x")?, 16).ok()? / PAGE_BYTES);
        let (start, end) = name.split_once('-')?;
        let range = page(start)?..page(end)?;
        let pages: Vec<_> = self.owners.keys().copied().filter(|page| range.contains(page)).collect();
        (!pages.is_empty()).then_some(pages)
    }
}

fn address(page: u64) -> u64 {
    page << PAGE_BYTES.trailing_zeros()
}

/// Cuts at gaps, and where the instruction that makes most of a page's accesses changes for good.
fn ranges(pages: &[(u64, Page)]) -> Vec<&[(u64, Page)]> {
    let mut ranges = Vec::new();
    for stretch in pages.chunk_by(|(a, _), (b, _)| b - a <= GAP_PAGES) {
        let (mut start, mut position, mut pc) = (0, 0, None);
        for run in stretch.chunk_by(|(_, a), (_, b)| a.pc.leader == b.pc.leader) {
            let leader = run[0].1.pc.leader;
            if run.len() >= RUN_PAGES && pc.replace(leader) != Some(leader) && position - start >= RUN_PAGES {
                ranges.push(&stretch[start..position]);
                start = position;
            }
            position += run.len();
        }
        ranges.push(&stretch[start..]);
    }
    ranges
}
