//! Each site's operator and source line, looked up once.

use rustc_hash::FxHashMap;
use tickscope_models::Terms;
use tickscope_traces::{Code, Operation, Site, Step, Stream};

use crate::kernel::base::indices::{IndexVec, PlaceIndex};
use crate::kernel::findings::SourceLocation;

const NO_SYMBOL: &str = "(no symbol)";

/// The names of a stream's sites. An operator is a function, and a place is a source line.
#[derive(Default)]
pub(crate) struct Names {
    /// The distinct operators.
    pub operators: Vec<String>,
    /// For each site, its index in `operators`.
    pub operator_of: Vec<usize>,
    /// The distinct places. Where the line is unknown, each address is a place of its own.
    pub places: IndexVec<PlaceIndex, Place>,
    /// For each site, its index in `places`.
    pub place_of: Vec<PlaceIndex>,
    /// Each site's address.
    pcs: Vec<u64>,
}

pub(crate) struct Place {
    /// The line, such as `file.c:12`, if it is known.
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
        let mut names = Self::default();
        let mut known_operators = FxHashMap::default();
        let mut known_places = FxHashMap::default();
        for &Site { pc, .. } in sites {
            names.pcs.push(pc);

            let function = code.function(pc);
            let operator = *known_operators.entry(function).or_insert_with(|| {
                names.operators.push(function.unwrap_or(NO_SYMBOL).to_owned());
                names.operators.len() - 1
            });
            names.operator_of.push(operator);

            let frame = code.frame(pc);
            let line_or_address = frame.ok_or(pc);
            let place = *known_places.entry(line_or_address).or_insert_with(|| {
                names.places.push(Place { source: frame.map(|frame| code.label(frame)) });
                names.places.end() - 1
            });
            names.place_of.push(place);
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
