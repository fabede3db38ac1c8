//! Tickscope finds where an ML accelerator's kernel loses cycles, and what a workload pays for memory
//! behind CXL. This library is what the `tickscope` command runs.
//!
//! # Where a kernel's cycles go
//!
//! [`analyze`] opens an ELF, a trace or a metrics file, and gives a [`Report`] with the fields of
//! `tickscope analyze --json`.
//!
//! ```
//! use tickscope::{Options, Window};
//!
//! let mut options = Options::default();
//! options.machine.base = Some("edge".into());
//! options.machine.set("dma.base_latency", 200);
//!
//! let window = Window::call("matmul");
//! let report = tickscope::analyze("kernels/prebuilt/matmul.elf", &window, &options)?;
//! for advice in &report.advice {
//!     println!("{}", advice.text);
//! }
//! assert!(report.cycles_after_advice < report.cycles);
//! # Ok::<(), tickscope::Error>(())
//! ```
//!
//! To get the web page as well, or to compare two runs, take the two steps apart: see [`Run`].
//!
//! # A whole run
//!
//! [`profile`] times a program of any length by operator, and finds the window that is worth analyzing.
//!
//! ```
//! use tickscope::{Options, Window};
//!
//! let elf = "kernels/prebuilt/all_gather.elf";
//! let options = Options::default();
//! let profile = tickscope::profile(elf, &options)?;
//! assert_eq!(profile.totals.exit_status, Some(0));
//!
//! let worst = profile.worst_window.expect("the kernel waits for its DMAs");
//! let report = tickscope::analyze(elf, &Window::from(&worst), &options)?;
//! assert_eq!(report.instructions, worst.count);
//! # Ok::<(), tickscope::Error>(())
//! ```
//!
//! # Memory behind CXL
//!
//! [`mem`] compares far-memory designs on memory traces, programs or synthetic workloads.
//!
//! ```
//! use tickscope::analyzer::far::Local;
//! use tickscope::models::far::{Design, Workload};
//! use tickscope::{MemJob, Options};
//!
//! let mut job = MemJob::default();
//! job.inputs.workloads = vec![Workload::named("ycsb-b")?];
//! job.inputs.accesses = 100_000;
//! job.designs = vec![Design::named("kona")?, Design::named("unimem")?];
//! job.sizes = vec![Local::Percent(25.0)];
//!
//! let comparison = tickscope::mem(&job, &Options::default())?;
//! for result in &comparison.results {
//!     println!("{}: {:.0} ns an access", result.design, result.outcome.amat_ns);
//! }
//! assert_eq!(comparison.results.len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Eviction policies
//!
//! [`cache`] compares them on block and key-value traces, or on synthetic workloads.
//!
//! ```
//! use tickscope::models::cache::{Design, Workload};
//! use tickscope::{CacheJob, Options};
//!
//! let mut job = CacheJob::default();
//! job.inputs.workloads = vec![Workload::named("ycsb")?];
//! job.inputs.requests = 50_000;
//! job.policies = vec![Design::named("lru")?, Design::named("s3fifo")?];
//! job.sizes = vec!["1000".parse()?];
//!
//! let comparison = tickscope::cache(&job, &Options::default())?;
//! assert_eq!(comparison.best[0].policy, "s3fifo");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Progress, cancelling and errors
//!
//! The library prints nothing. A [`Monitor`] hears of progress and warnings, and can cancel the work.
//! An [`Error`] has the command's message, and an [`ErrorKind`] to match on.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use tickscope::{ErrorKind, Monitor, Options, Stage, Window};
//!
//! let mut options = Options::default();
//! options.monitor = Monitor::default().on_progress(|progress| match progress.stage {
//!     Stage::Advising => ControlFlow::Break(()),
//!     _ => ControlFlow::Continue(()),
//! });
//!
//! let result = tickscope::analyze("kernels/prebuilt/matmul.elf", &Window::default(), &options);
//! assert!(matches!(result.unwrap_err().kind(), ErrorKind::Cancelled));
//! ```
//!
//! # Features
//!
//! `gui` adds the viewer to the command. The library does not use it, so depend on this crate with
//! `default-features = false`.

mod cache;
mod error;
mod guest;
mod input;
mod kernel;
mod machine;
mod mem;
mod monitor;
mod notice;
mod options;

pub use tickscope_analyzer as analyzer;
pub use tickscope_analyzer::{Chips as Analysis, Diff, Profile, Report, Totals};
pub use tickscope_isa as isa;
pub use tickscope_models as models;
pub use tickscope_models::Machine;
pub use tickscope_recorder as recorder;
pub use tickscope_replayer as replayer;
pub use tickscope_traces as traces;

pub use self::cache::{CacheInputs, CacheJob, cache};
pub use self::error::{Error, ErrorKind, Misuse};
pub use self::guest::{GuestOptions, Streams};
pub use self::kernel::{Demo, Run, Window, analyze, profile};
pub use self::machine::MachineOptions;
pub use self::mem::{MemInputs, MemJob, mem};
pub use self::monitor::{Monitor, Progress, Stage};
pub use self::notice::Notice;
pub use self::options::Options;

/// What only the command needs. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::guest::{host_options, start_program, start_program_with};
    pub use crate::input::{InputKind, kind_of};
    pub use crate::kernel::{Replayed, open_demo, record, recorder_request, replay, view};
    pub use crate::machine::{chip_config, choose_machine, hart_config};
    pub use crate::mem::{Heap, open_program, open_requests};
}
