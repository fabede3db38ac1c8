//! End-to-end tests, through the command. They need the tools that `scripts/test` installs.

mod accelerator;
mod advice;
mod analyses;
mod bad_input;
mod chips;
mod cosim;
mod debugger;
mod diff;
mod disassembly;
mod far_timing;
mod files;
mod gates;
mod gemmini_isa;
mod gemmini_timing;
mod gpt2;
mod kernels;
mod linux;
mod mem;
mod mock_stub;
mod profile;
mod programs;
mod qemu;
mod random_cases;
mod recording;
mod reports;
mod scale_sim;
mod spike;
mod support;
mod targets;
mod time_travel;
mod timing;
mod vector;
mod verify_log;
#[cfg(feature = "gui")]
mod view;
