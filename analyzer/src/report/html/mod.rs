//! Reports as self-contained web pages.
//!
//! `kernel`, `far`, `cache` and `grid` each write one kind of page. The other modules each give a
//! section of a page or a kind of figure, as [`maud::Markup`].

mod advice;
mod cache;
mod chart;
mod chips;
mod columns;
mod curves;
mod dmas;
mod far;
mod grid;
mod kernel;
mod markup;
mod roofline;
mod scratchpad;
mod source;
mod tables;
mod units;
