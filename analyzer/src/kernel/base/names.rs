//! Each site's operator and source line, looked up once.

use rustc_hash::FxHashMap;
use tickscope_models::Terms;
use tickscope_traces::{Code, Operation, Site, Step, Stream};

use crate::kernel::base::indices::{IndexVec, PlaceIndex};
use crate::kernel::findings::SourceLocation;

const NO_SYMBOL: &str = "(no symbol)";

#[derive(Default)]
pub(crate) struct Names {
    /// The distinct operators.
    pub operators: Vec<String>,
    /// By site: its index in `operators`.
    pub operator_of: Vec<usize>,
    /// The distinct places: `file.c:12`, or an address where the line is unknown.
    pub places: IndexVec<PlaceIndex, Place>,
    /// By site: its index in `places`.
    pub place_of: Vec<PlaceIndex>,
    pcs: Vec<u64>,
}

pub(crate) struct Place {
    pub source: Option<String>,
}

/// What the accelerator's users call `step`.
pub(crate) fn noun(stream: &Stream, step: Step, terms: &Terms) -> &'static str {
    match stream.operation(step) {
        Some(Operation::Transfer(transfer)) if transfer.destination.memory.is_private() => terms.fetch,
        Some(Operation::Transfer(_)) => terms.send,
        Some(Operation::Matrix(_)) => terms.product,
        Some(Operation::Wait(_)) => terms.wait,
        _ => "call",
    }
}

impl Names {
    pub fn new(sites: &[Site], code: &Code) -> Self {
        let mut names = Self { pcs: sites.iter().map(|site| site.pc).collect(), ..Self::default() };
        let (mut operators, mut places) = (FxHashMap::default(), FxHashMap::default());
        for &Site { pc, .. } in sites {
            names.operator_of.push(*operators.entry(code.function(pc)).or_insert_with_key(|name| {
                names.operators.push(name.unwrap_or(NO_SYMBOL).to_owned());
                names.operators.len() - 1
            }));
            let frame = code.frame(pc);
            names.place_of.push(*places.entry(frame.ok_or(pc)).or_insert_with(|| {
                names.places.push(Place { source: frame.map(|frame| code.label(frame)) });
                names.places.end() - 1
            }));
        }
        names
    }

    pub fn operator(&self, site: usize) -> &str {
        &self.operators[self.operator_of[site]]
    }

    pub fn source_location(&self, site: usize) -> SourceLocation {
        SourceLocation {
            pc: self.pcs[site],
            source: self.place(site).source.clone(),
            operator: self.operator(site).to_owned(),
        }
    }

    pub fn place(&self, site: usize) -> &Place {
        &self.places[self.place_of[site]]
    }
}
