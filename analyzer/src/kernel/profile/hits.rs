//! Counting breakpoint hits, so that any moment of a run can be named as a breakpoint and a skip.

use rustc_hash::FxHashMap;
use tickscope_traces::Site;

/// A program's functions, as the recorder's breakpoints understand them.
pub trait Functions {
    /// The name of the function around `pc`.
    fn around(&self, pc: u64) -> Option<&str>;

    /// Every address at which a breakpoint on `name` stops.
    fn entries(&self, name: &str) -> Vec<u64>;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Breakpoint {
    /// The entries of the function with this index.
    Function(usize),
    Address(u64),
}

/// A moment of a run: the hit of `breakpoint` that comes after `skip` others.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub breakpoint: Breakpoint,
    pub skip: u64,
}

struct Function {
    name: String,
    /// The counters of its entries. Clones and namesakes give it several.
    counters: Vec<usize>,
}

struct CountedSite {
    pc: u64,
    /// One address can have several sites, which share a counter.
    counter: usize,
    function: Option<usize>,
    is_entry: bool,
}

impl CountedSite {
    /// The function of which it is an entry.
    #[inline(always)]
    fn entered_function(&self) -> Option<usize> {
        if self.is_entry { self.function } else { None }
    }
}

/// Counts how often each address has run.
#[derive(Default)]
pub(super) struct HitCounter {
    sites: Vec<CountedSite>,
    /// The counters, one for each address.
    hits: Vec<u64>,
    counter_at: FxHashMap<u64, usize>,
    functions: Vec<Function>,
    function_named: FxHashMap<String, usize>,
}

impl HitCounter {
    /// Looks up the sites that are new.
    pub fn learn(&mut self, sites: &[Site], functions: &dyn Functions) {
        for &Site { pc, .. } in &sites[self.sites.len()..] {
            let counter = self.counter(pc);
            let function = functions.around(pc).map(|name| self.function(name, functions));
            let is_entry = function.is_some_and(|index| self.functions[index].counters.contains(&counter));
            self.sites.push(CountedSite { pc, counter, function, is_entry });
        }
    }

    /// The index of the counter for `pc`, which is added if it is new.
    fn counter(&mut self, pc: u64) -> usize {
        *self.counter_at.entry(pc).or_insert_with(|| {
            self.hits.push(0);
            self.hits.len() - 1
        })
    }

    /// The index of the function `name`, which is added if it is new.
    fn function(&mut self, name: &str, functions: &dyn Functions) -> usize {
        if let Some(&index) = self.function_named.get(name) {
            return index;
        }
        let index = self.functions.len();
        let counters = functions.entries(name).into_iter().map(|pc| self.counter(pc)).collect();
        self.functions.push(Function { name: name.to_owned(), counters });
        self.function_named.insert(name.to_owned(), index);
        index
    }

    pub fn function_count(&self) -> usize {
        self.functions.len()
    }

    pub fn function_of(&self, site: usize) -> Option<usize> {
        self.sites[site].function
    }

    /// Counts an execution of `site`. Returns the function that it enters, if any.
    #[inline(always)]
    pub fn count(&mut self, site: usize) -> Option<usize> {
        let counted = &self.sites[site];
        self.hits[counted.counter] += 1;
        counted.entered_function()
    }

    /// Names the execution that was counted last, which was of `site`.
    pub fn latest(&self, site: usize) -> Hit {
        let counted = &self.sites[site];
        let Some(function) = counted.entered_function() else {
            return Hit { breakpoint: Breakpoint::Address(counted.pc), skip: self.hits[counted.counter] - 1 };
        };
        let hits: u64 = self.functions[function].counters.iter().map(|&counter| self.hits[counter]).sum();
        Hit { breakpoint: Breakpoint::Function(function), skip: hits - 1 }
    }

    /// `breakpoint` as a user types it.
    pub fn spell(&self, breakpoint: Breakpoint) -> String {
        match breakpoint {
            Breakpoint::Function(index) => self.functions[index].name.clone(),
            Breakpoint::Address(pc) => format!("{pc:#x}"),
        }
    }
}
