//! End-to-end tests, through the command. They need the tools that `scripts/test` installs.

mod accelerator;
mod advice;
mod analyses;
mod bad_input;
mod debugger;
mod disassembly;
mod files;
mod kernels;
mod linux;
mod programs;
mod random_cases;
mod recording;
mod reports;
mod spike;
mod support;
mod timing;
mod vector;
