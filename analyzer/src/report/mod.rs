//! Findings written out: as text for a terminal, as a web page, as a Perfetto trace and as CSV.

mod csv;
pub(crate) mod grid;
mod html;
pub(crate) mod lanes;
mod perfetto;
pub(crate) mod terminal;
