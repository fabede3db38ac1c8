//! Findings written out: as text for a terminal, as a web page, as a Perfetto trace and as CSV.
//!
//! Each format has a folder, and the files beside them hold what several formats share.
//!
//! A public `write_*` method is generic over its writer, so each caller compiles it again. It
//! therefore only passes the writer on, as `&mut dyn Write`, to a function that does the work.

mod cache_tables;
mod csv;
pub(crate) mod grid;
mod html;
pub(crate) mod lanes;
mod perfetto;
mod summary;
pub(crate) mod terminal;
