//! The debugger, both ends: a gdb stub for the golden model, and a recorder that works through one.
//!
//! Recording is the golden model run over state that is fetched on first read. [`record`] does that
//! in process, or with [`Request::step`] through a remote-protocol connection to [`serve`].
//! A [`Target`] is any other gdb stub, to record from or to check in lockstep.
//!
//! ```
//! use tickscope_isa::{Config, HostOptions, Program, Simulator};
//! use tickscope_recorder::{Request, record};
//!
//! let program = Program::open("../kernels/prebuilt/all_gather.elf".as_ref())?;
//! let simulator = Simulator::new(&program, &Config::default(), HostOptions::default())?;
//! let mut request = Request::default();
//! request.breakpoint = Some("all_gather".to_owned());
//! request.count = Some(20);
//!
//! let trace = record(&program, simulator, &request, |_| {})?;
//! assert_eq!(trace.instructions(), 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod abi;
mod byte_set;
mod bytes;
mod capture;
mod client;
mod error;
mod in_process;
#[doc(hidden)]
pub mod internal;
mod numbering;
mod remote;
mod request;
mod signal;
mod stepping;
mod stub;
mod verify;
mod window;

pub use client::Leftovers;
pub use error::Error;
pub use remote::{Recorded, Target, TargetOptions};
pub use request::{Request, record, record_chips};
pub use stub::{Arrival, Ending, Motion, Recording, Stream, Triggers, WatchHit, serve, serve_recording};
pub use verify::{Difference, Finish, PastStep, Verdict, verify_log};
