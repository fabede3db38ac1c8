//! Finds the input's objects and functions, from one pass over it and from the names that it knows.
//!
//! An object is a set of pages. A page belongs to the first named object that holds its middle, or else to the
//! object whose number its accesses carry. The pages that are left are cut into ranges of addresses, each of
//! which stands for an object.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::text::printable;

use super::{Choices, MajorityVote, Names, PlanningContext, PlanningError, Recent};
use crate::far::{Kind, PAGE_BYTES, Placement, Request};
use crate::memory::PAGE_LINES;

/// The bits of a page's number below its address space.
const PAGE_BITS: u32 = u64::BITS - PAGE_BYTES.trailing_zeros();
/// Nameless pages form one range across a gap of up to so many.
const MAX_GAP_PAGES: u64 = 64;
/// A change of instruction ends a range once so many pages in a row agree on it.
const MIN_RUN_PAGES: usize = 8;
/// An error lists at most so many names.
const MAX_LISTED: usize = 8;

/// A set of pages that a plan can name.
pub(in crate::far) struct Object {
    pub name: String,
    pub pages: Vec<u64>,
    /// A bit for each line of a page that is accessed on any of its pages.
    pub used_lines: u64,
}

/// A set of instructions that a plan can name.
#[derive(Default)]
pub(in crate::far) struct Function {
    /// Its ranges of addresses, each with its address space.
    pcs: Vec<(usize, Range<u64>)>,
    /// How many of its reads depend on another request of its own.
    pub chained_reads: u64,
}

/// The objects and the functions of all address spaces.
#[derive(Default)]
pub(in crate::far) struct Survey {
    pub objects: Vec<Object>,
    /// Each page's index in `objects`.
    owners: FxHashMap<u64, u32>,
    /// By name.
    pub functions: BTreeMap<String, Function>,
    /// Whether any object is more than a range of addresses.
    pub has_object_names: bool,
    /// Whether any request says which one it depends on.
    pub has_dependencies: bool,
}

/// How the demand accesses use one page.
#[derive(Clone, Copy, Default)]
struct PageUse {
    /// The object number of the last access, or 0.
    object_number: u32,
    /// The instruction that makes most of the accesses.
    pc: MajorityVote,
    /// A bit for each line that is accessed.
    used_lines: u64,
}

/// A page's number, with its use.
type Page = (u64, PageUse);

/// A read by the instruction at `to_pc` that depends on a request by the one at `from_pc`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Dependency {
    space: usize,
    from_pc: u64,
    to_pc: u64,
}

/// What the pass over the input gathers.
#[derive(Default)]
struct Usage {
    pages: FxHashMap<u64, PageUse>,
    /// How often each occurs.
    dependencies: FxHashMap<Dependency, u64>,
    has_dependencies: bool,
}

impl Usage {
    #[inline]
    fn add(&mut self, request: &Request, recent_pcs: &mut Recent<u64>) {
        self.has_dependencies |= request.after > 0;
        if let Some(from_pc) = recent_pcs.push(request, request.pc)
            && request.kind == Kind::Read
        {
            let dependency = Dependency { space: request.space(), from_pc, to_pc: request.pc };
            *self.dependencies.entry(dependency).or_default() += 1;
        }
        if request.kind.is_demand() {
            let page = self.pages.entry(request.line / PAGE_LINES).or_default();
            page.object_number = request.object;
            page.used_lines |= 1 << (request.line % PAGE_LINES);
            page.pc.cast(request.pc);
        }
    }
}

impl Survey {
    /// Takes one pass.
    pub(super) fn new(context: &mut PlanningContext<'_>) -> Result<Self, PlanningError> {
        let mut usage = Usage::default();
        let mut recent_pcs = Recent::new();
        context.pass(&mut |batch, _| {
            for request in batch {
                usage.add(request, &mut recent_pcs);
            }
        })?;
        let mut pages: Vec<Page> = usage.pages.into_iter().collect();
        pages.sort_unstable_by_key(|&(page, _)| page);
        let first_page_of =
            |space: usize| pages.partition_point(|&(page, _)| page >> PAGE_BITS < space as u64);

        let mut survey = Self { has_dependencies: usage.has_dependencies, ..Self::default() };
        let has_one_input = context.names().len() == 1;
        for (space, names) in context.names().iter().enumerate() {
            let suffix = if has_one_input { String::new() } else { format!(" of input {}", space + 1) };
            survey.add_objects(&pages[first_page_of(space)..first_page_of(space + 1)], names, &suffix);
            survey.add_functions(&usage.dependencies, space, names, &suffix);
        }
        Ok(survey)
    }

    /// The index in `objects` of the object that holds `line`.
    #[inline]
    pub fn owner(&self, line: u64) -> Option<usize> {
        self.owners.get(&(line / PAGE_LINES)).map(|&object| object as usize)
    }

    /// Adds the objects of one address space, whose `pages` are in order. Each name ends in `suffix`.
    fn add_objects(&mut self, pages: &[Page], names: &Names, suffix: &str) {
        let mut objects = BTreeMap::<String, Vec<Page>>::new();
        let mut nameless = Vec::new();
        for (&page, data_name) in pages.iter().zip(data_names(pages, names)) {
            let (_, usage) = page;
            match data_name.map(str::to_owned).or_else(|| numbered_name(usage.object_number, names)) {
                Some(name) => objects.entry(name).or_default().push(page),
                None => nameless.push(page),
            }
        }
        self.has_object_names |= !objects.is_empty();
        for range in cut_into_ranges(&nameless) {
            objects.insert(range_name(range), range.to_vec());
        }
        for (name, pages) in objects {
            let mut object = Object { name: printable(&name) + suffix, pages: Vec::new(), used_lines: 0 };
            for (page, usage) in pages {
                self.owners.insert(page, self.objects.len() as u32);
                object.pages.push(page);
                object.used_lines |= usage.used_lines;
            }
            self.objects.push(object);
        }
    }

    /// Adds the functions of one address space. An instruction in no known function is a function of its own.
    fn add_functions(
        &mut self,
        dependencies: &FxHashMap<Dependency, u64>,
        space: usize,
        names: &Names,
        suffix: &str,
    ) {
        let mut code: Vec<_> =
            names.code.iter().map(|(name, pcs)| (printable(name) + suffix, pcs.clone())).collect();
        code.sort_by_key(|(_, pcs)| pcs.start);
        for (name, pcs) in &code {
            self.functions.entry(name.clone()).or_default().pcs.push((space, pcs.clone()));
        }
        let function_at = |pc: u64| {
            let started = code.partition_point(|(_, pcs)| pcs.start <= pc);
            match code[..started].last() {
                Some((name, pcs)) if pcs.contains(&pc) => name.clone(),
                _ => format!("{pc:#x}{suffix}"),
            }
        };
        for (dependency, count) in dependencies.iter().filter(|(dependency, _)| dependency.space == space) {
            let pc = dependency.to_pc;
            let name = function_at(pc);
            if name == function_at(dependency.from_pc) {
                let lone_instruction =
                    || Function { pcs: vec![(space, pc..pc.saturating_add(1))], chained_reads: 0 };
                self.functions.entry(name).or_insert_with(lone_instruction).chained_reads += count;
            }
        }
    }

    /// Turns the names in `choices` into the pages and the instructions that the device goes by.
    pub fn place(&self, choices: &Choices) -> Result<Placement, PlanningError> {
        let mut placement = Placement::default();
        for planned in &choices.sections {
            let pages = self.pages_of(&planned.object).ok_or_else(|| self.unknown_object(&planned.object))?;
            placement.sections.push((planned.section, pages));
        }
        for name in &choices.offload {
            let function = self.functions.get(name).ok_or_else(|| self.unknown_function(name))?;
            placement.offloaded.extend_from_slice(&function.pcs);
        }
        Ok(placement)
    }

    /// The pages of the object `name`, which may be any range of addresses, such as `0x1000-0x9000`.
    fn pages_of(&self, name: &str) -> Option<Vec<u64>> {
        if let Some(object) = self.objects.iter().find(|object| object.name == name) {
            return Some(object.pages.clone());
        }
        let (start, end) = name.split_once('-')?;
        let range = parse_page(start)?..parse_page(end)?;
        let pages: Vec<_> = self.owners.keys().copied().filter(|page| range.contains(page)).collect();
        if pages.is_empty() { None } else { Some(pages) }
    }

    fn unknown_object(&self, name: &str) -> PlanningError {
        let mut objects: Vec<_> = self.objects.iter().collect();
        objects.sort_by_key(|object| Reverse(object.pages.len()));
        let largest = objects.iter().take(MAX_LISTED).map(|object| object.name.clone()).collect();
        PlanningError::UnknownObject { name: name.to_owned(), largest }
    }

    fn unknown_function(&self, name: &str) -> PlanningError {
        let with_chains = self.functions.iter().filter(|(_, function)| function.chained_reads > 0);
        let chained = with_chains.take(MAX_LISTED).map(|(name, _)| name.clone()).collect();
        PlanningError::UnknownFunction { name: name.to_owned(), chained }
    }
}

/// A page's first address. Its address space is shifted out.
fn address(page: u64) -> u64 {
    page << PAGE_BYTES.trailing_zeros()
}

/// The page of an address such as `0x9000`.
fn parse_page(text: &str) -> Option<u64> {
    let address = u64::from_str_radix(text.strip_prefix("0x")?, 16).ok()?;
    Some(address / PAGE_BYTES)
}

/// For each of `pages`, the name of the first object that holds its middle.
fn data_names<'a>(pages: &[Page], names: &'a Names) -> Vec<Option<&'a str>> {
    let first_from = |start: u64| pages.partition_point(|&(page, _)| address(page) + PAGE_BYTES / 2 < start);
    let mut found = vec![None; pages.len()];
    for (name, range) in &names.data {
        let held = first_from(range.start)..first_from(range.end.max(range.start));
        for page_name in &mut found[held] {
            page_name.get_or_insert(name.as_str());
        }
    }
    found
}

/// The name of the object with this number. The number 0 stands for no object.
fn numbered_name(number: u32, names: &Names) -> Option<String> {
    let known = names.numbered.get(number.checked_sub(1)? as usize);
    Some(known.cloned().unwrap_or_else(|| format!("object {number}")))
}

/// As in `0x1000-0x9000`. There must be at least one page.
fn range_name(pages: &[Page]) -> String {
    let (first, _) = pages[0];
    let (last, _) = pages[pages.len() - 1];
    format!("{:#x}-{:#x}", address(first), address(last).saturating_add(PAGE_BYTES))
}

/// Cuts `pages` at wide gaps, and where the instruction that makes most of a page's accesses changes for good.
///
/// If instruction A leads on pages 0 to 9, B on 10 and 11, A on 12 to 19 and C on 20 to 29, the ranges are 0 to 19
/// and 20 to 29: B's run is too short to count.
fn cut_into_ranges(pages: &[Page]) -> Vec<&[Page]> {
    let mut ranges = Vec::new();
    for stretch in pages.chunk_by(|(a, _), (b, _)| b - a <= MAX_GAP_PAGES) {
        let mut start = 0;
        let mut position = 0;
        let mut current_pc = None;
        for run in stretch.chunk_by(|(_, a), (_, b)| a.pc.leader == b.pc.leader) {
            let (_, first) = run[0];
            if run.len() >= MIN_RUN_PAGES && current_pc != Some(first.pc.leader) {
                current_pc = Some(first.pc.leader);
                if position - start >= MIN_RUN_PAGES {
                    ranges.push(&stretch[start..position]);
                    start = position;
                }
            }
            position += run.len();
        }
        ranges.push(&stretch[start..]);
    }
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_run_of_another_instruction_ends_a_range() {
        let mut pages = Vec::new();
        for (pc, numbers) in [(0xa, 0..10), (0xb, 10..12), (0xa, 12..20), (0xc, 20..30)] {
            let usage = PageUse { pc: MajorityVote { leader: pc, lead: 1 }, ..PageUse::default() };
            pages.extend(numbers.map(|page| (page, usage)));
        }
        let names: Vec<_> = cut_into_ranges(&pages).into_iter().map(range_name).collect();
        assert_eq!(names, ["0x0-0x14000", "0x14000-0x1e000"]);
    }
}
