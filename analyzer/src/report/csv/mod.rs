//! Results as CSV, for spreadsheets.

mod far;
