//! The jobs on a kernel: record a window, replay it, analyze it, and profile a whole run.

mod demos;
mod profile;
mod record;
mod replay;
mod run;
mod window;

pub use self::demos::{Demo, open_demo};
pub use self::profile::profile;
pub use self::record::record;
pub use self::replay::{Replayed, replay};
pub use self::run::{Run, analyze, view};
pub use self::window::{Window, recorder_request};

/// The instructions that run at a time where a stream is used up as it comes.
/// They are few enough to be still in the host's cache when they are timed.
pub(crate) const BATCH_INSTRUCTIONS: u64 = 1 << 15;
