//! A program's heap objects, seen from breakpoints on its allocator.
//!
//! At an allocator's entry, the arguments give the size and the return address gives the call site.
//! At that return address, the result gives the block. All blocks of one call site are one object.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use tickscope_isa::{Hart, Symbols};
use tickscope_models::far::PAGE_BYTES;
use tickscope_traces::Register;

const RA: Register = Register::x(1);
const A0: Register = Register::x(10);
const A1: Register = Register::x(11);

/// Each allocator's symbol, with the arguments whose product is the size that it is asked for.
const ALLOCATORS: &[(&str, &[Register])] = &[
    ("malloc", &[A0]),
    ("calloc", &[A0, A1]),
    ("realloc", &[A1]),
    ("aligned_alloc", &[A1]),
    ("memalign", &[A1]),
    ("mmap", &[A1]),
    // C++'s `operator new` and `operator new[]`.
    ("_Znwm", &[A0]),
    ("_Znam", &[A0]),
];
/// What an allocator keeps between two blocks counts to the first.
const HEADER_BYTES: u64 = 16;
/// A call instruction has at least this length, so that far before a return address lies within it.
const MIN_CALL_BYTES: u64 = 2;

/// A call of an allocator that has not returned yet.
struct PendingCall {
    return_address: u64,
    bytes: u64,
}

/// A block, rounded to the nearest borders of pages.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pages {
    first: u64,
    end: u64,
}

pub(super) struct Allocations {
    /// For each allocator's entry, the arguments that give the size.
    allocators: BTreeMap<u64, &'static [Register]>,
    /// Only the outermost call counts, since one allocator may call another.
    pending: Option<PendingCall>,
    /// For each block, the return address of the call that first allocated it.
    blocks: BTreeMap<Pages, u64>,
    /// Those that have a breakpoint.
    return_addresses: BTreeSet<u64>,
}

impl Allocations {
    pub fn new(symbols: &Symbols) -> Self {
        let allocators = ALLOCATORS.iter().filter_map(|&(name, size)| Some((symbols.address(name)?, size)));
        Self {
            allocators: allocators.collect(),
            pending: None,
            blocks: BTreeMap::new(),
            return_addresses: BTreeSet::new(),
        }
    }

    /// The breakpoints to start with.
    pub fn allocator_entries(&self) -> impl Iterator<Item = u64> {
        self.allocators.keys().copied()
    }

    /// Notes a call or a return. Gives a return address that needs a breakpoint and has none yet.
    pub fn at_breakpoint(&mut self, hart: &Hart) -> Option<u64> {
        if let Some(call) = self.pending.take_if(|call| call.return_address == hart.pc()) {
            self.add_block(hart.get(A0), &call);
        }
        if self.pending.is_some() {
            return None;
        }
        let size_arguments = self.allocators.get(&hart.pc())?;
        let bytes = size_arguments.iter().map(|&argument| hart.get(argument)).fold(1, u64::saturating_mul);
        let return_address = hart.get(RA);
        self.pending = Some(PendingCall { return_address, bytes });
        let is_new = self.return_addresses.insert(return_address);
        is_new.then_some(return_address)
    }

    fn add_block(&mut self, address: u64, call: &PendingCall) {
        let nearest_page = |address: u64| address.saturating_add(PAGE_BYTES / 2 - 1) / PAGE_BYTES;
        let end = address.saturating_add(call.bytes).saturating_add(HEADER_BYTES);
        let pages = Pages { first: nearest_page(address), end: nearest_page(end) };
        if address != 0 && pages.first < pages.end {
            self.blocks.entry(pages).or_insert(call.return_address);
        }
    }

    /// Each block's addresses, with a name such as `heap at graph.c:40`.
    pub fn objects(&self, symbols: &Symbols) -> Vec<(String, Range<u64>)> {
        let call_site = |return_address: &u64| return_address.wrapping_sub(MIN_CALL_BYTES);
        let code = symbols.code(self.return_addresses.iter().map(call_site));
        let mut objects = Vec::new();
        for (pages, return_address) in &self.blocks {
            let pc = call_site(return_address);
            let name = match (code.source(pc), code.function(pc)) {
                (Some(line), _) => format!("heap at {line}"),
                (None, Some(function)) => format!("heap at {pc:#x} in {function}"),
                (None, None) => format!("heap at {pc:#x}"),
            };
            objects.push((name, pages.first * PAGE_BYTES..pages.end.saturating_mul(PAGE_BYTES)));
        }
        objects
    }
}
