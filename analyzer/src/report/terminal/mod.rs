//! Reports as text for a terminal, 80 columns wide. Each kind of report has a file.

mod cache;
mod diff;
mod far;
mod kernel;
pub(crate) mod layout;
mod profile;
mod strip;
