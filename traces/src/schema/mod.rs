//! What `.trace` and `.metrics` files hold: the records, and their conversions to and from the public types.
//!
//! bincode writes no names. It stores a variant by its position and a struct's fields in order, so the
//! definitions in this folder are the format. They keep to three rules:
//!
//! 1. No public type appears inside one of them. A public type can thus change, and no file does.
//! 2. A struct never changes, and neither does a variant. New data goes in a new variant at the end of its
//!    enum, and the file's `VERSION` is raised so that an older Tickscope asks to be upgraded.
//! 3. A record says which version brought it, and what a reader checks. The types inside a record are as
//!    old as the record unless they say otherwise.
//!
//! Files are untrusted. A record that can be checked alone converts by `TryFrom`, whose error is the cause
//! for the user's message. The readers check what depends on earlier records.
//!
//! Large buffers are held in a `Cow`, so that a writer lends them and a reader hands them over.
//! [`container`](crate::container) packs the records into chunks, and `tests/schema.rs` holds their bytes.

mod chip;
mod code;
pub(crate) mod metrics;
mod operation;
mod site;
mod steps;
pub(crate) mod trace;

pub(crate) use chip::Chip;
pub(crate) use code::CodePart;
pub(crate) use operation::{Footprint, Operation};
pub(crate) use steps::StepCoder;
