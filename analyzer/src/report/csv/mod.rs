//! Results as CSV, for spreadsheets.

mod cache;
mod far;
mod grid;
