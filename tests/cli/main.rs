//! End-to-end tests, through the command. They need the tools that `scripts/test` installs.

mod accelerator;
mod bad_input;
mod debugger;
mod files;
mod kernels;
mod programs;
mod recording;
mod support;
mod timing;
