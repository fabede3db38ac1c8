//! One module a subcommand.

pub mod analyze;
pub mod cosim;
pub mod demo;
pub mod diff;
pub mod mem;
pub mod profile;
pub mod record;
pub mod replay;
pub mod run;
pub mod verify;
#[cfg(feature = "gui")]
pub mod view;
