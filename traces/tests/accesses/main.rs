//! Reading other tools' memory traces.

mod archives;
mod detection;
mod errors;
mod formats;
mod lackey;
mod real;
mod spelling;
mod streaming;
mod support;
mod tables;
