//! One module a subcommand.

pub mod analyze;
pub mod cache;
pub mod completions;
pub mod cosim;
pub mod demo;
pub mod diff;
pub mod init;
pub mod man;
pub mod mem;
pub mod profile;
pub mod record;
pub mod replay;
pub mod run;
pub mod sweep;
pub mod verify;
#[cfg(feature = "gui")]
pub mod view;
