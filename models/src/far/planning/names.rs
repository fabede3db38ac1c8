//! What an input can tell of its objects and functions.

use std::ops::Range;

use tickscope_traces::Code;

/// The names of an input's objects and functions, by which a plan refers to them. Several ranges may share a name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Names {
    /// Objects, by their addresses. Where two meet on a page, the first has it.
    pub data: Vec<(String, Range<u64>)>,
    /// The objects that accesses carry the number of, from 1.
    pub numbered: Vec<String>,
    /// Functions, by their addresses.
    pub code: Vec<(String, Range<u64>)>,
}

impl Names {
    /// The functions of a recording, which knows no objects.
    pub fn of_code(code: &Code) -> Self {
        let mut names = Self::default();
        for pc in code.places.iter().map(|place| place.pc) {
            let Some(name) = code.function(pc) else { continue };
            let end = pc.saturating_add(1);
            match names.code.last_mut() {
                Some((last_name, range)) if last_name == name => range.end = end,
                _ => names.code.push((name.to_owned(), pc..end)),
            }
        }
        names
    }
}
