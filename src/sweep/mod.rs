//! Sweeps: a grid of one command's runs, each kept in a file of its own.

pub mod child;
pub mod identity;
pub mod plan;
pub mod point;
pub mod results;
pub mod slurm;
