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
    /// By its index.
    Function(usize),
    Address(u64),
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

#[derive(Default)]
pub(super) struct Starts {
    /// By site.
    sites: Vec<CountedSite>,
    hits: Vec<u64>,
    counter_at: FxHashMap<u64, usize>,
    functions: Vec<Function>,
    function_named: FxHashMap<String, usize>,
}

impl Starts {
    /// Looks up the sites that are new.
    pub fn learn(&mut self, sites: &[Site], functions: &impl Functions) {
        for &Site { pc, .. } in &sites[self.sites.len()..] {
            let counter = self.counter(pc);
            let function = functions.around(pc).map(|name| self.function(name, functions));
            let is_entry = function.is_some_and(|index| self.functions[index].counters.contains(&counter));
            self.sites.push(CountedSite { pc, counter, function, is_entry });
        }
    }

    fn counter(&mut self, pc: u64) -> usize {
        *self.counter_at.entry(pc).or_insert_with(|| {
            self.hits.push(0);
            self.hits.len() - 1
        })
    }

    fn function(&mut self, name: &str, functions: &impl Functions) -> usize {
        self.function_named.get(name).copied().unwrap_or_else(|| {
            let counters = functions.entries(name).into_iter().map(|pc| self.counter(pc)).collect();
            self.function_named.insert(name.to_owned(), self.functions.len());
            self.functions.push(Function { name: name.to_owned(), counters });
            self.functions.len() - 1
        })
    }

    pub fn function_count(&self) -> usize {
        self.functions.len()
    }

    pub fn function_of(&self, site: usize) -> Option<usize> {
        self.sites[site].function
    }

    /// Counts an execution of `site`. Returns the function that it enters, if any.
    #[inline(always)]
    pub fn hit(&mut self, site: usize) -> Option<usize> {
        let counted = &self.sites[site];
        self.hits[counted.counter] += 1;
        counted.function.filter(|_| counted.is_entry)
    }

    /// The breakpoint and the skip that stop at the latest hit, which was of `site`.
    pub fn latest(&self, site: usize) -> (Breakpoint, u64) {
        let counted = &self.sites[site];
        match counted.function.filter(|_| counted.is_entry) {
            Some(index) => {
                let hits: u64 =
                    self.functions[index].counters.iter().map(|&counter| self.hits[counter]).sum();
                (Breakpoint::Function(index), hits - 1)
            }
            None => (Breakpoint::Address(counted.pc), self.hits[counted.counter] - 1),
        }
    }

    /// `breakpoint` as a user types it.
    pub fn spell(&self, breakpoint: Breakpoint) -> String {
        match breakpoint {
            Breakpoint::Function(index) => self.functions[index].name.clone(),
            Breakpoint::Address(pc) => format!("{pc:#x}"),
        }
    }
}
