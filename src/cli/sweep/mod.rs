//! Sweeps: a grid of one command's runs, each kept in a file of its own.
//!
//! A point is the command itself in another process, so a crash or a lack of memory ends only that point.

pub mod child;
pub mod identity;
mod keys;
pub mod local;
pub mod plan;
pub mod point;
pub mod results;
pub mod slurm;
