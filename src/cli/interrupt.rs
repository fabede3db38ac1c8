//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use tickscope_traces::Output;

use crate::console;

/// What a shell reports for a process that SIGINT ended.
pub const STATUS: u8 = 130;

static DEFERRED: OnceLock<Arc<AtomicBool>> = OnceLock::new();
static EXIT_WARNING: OnceLock<Box<dyn Fn() -> Option<String> + Send + Sync>> = OnceLock::new();

pub fn handle() {
    // Without the handler a signal still ends the process, but may leave a hidden temporary file.
    _ = ctrlc::set_handler(on_signal);
}

fn on_signal() {
    if let Some(flag) = DEFERRED.get() {
        let had_come = flag.swap(true, Ordering::Relaxed);
        if !had_come {
            console::note("cleaning up; Ctrl-C again quits at once");
            return;
        }
    }
    if let Some(describe) = EXIT_WARNING.get()
        && let Some(warning) = describe()
    {
        console::warn(&warning);
    }
    Output::abandon_all_and_exit(STATUS.into())
}

/// From now on the first signal only sets this flag, so that the work can clean up after itself.
pub fn defer() -> Arc<AtomicBool> {
    DEFERRED.get_or_init(Arc::default).clone()
}

/// If a signal ends the process at once, `describe` first tells the user what was not cleaned up.
pub fn warn_on_exit(describe: impl Fn() -> Option<String> + Send + Sync + 'static) {
    let _ = EXIT_WARNING.set(Box::new(describe));
}

/// Whether a deferred signal has come.
pub fn has_come() -> bool {
    DEFERRED.get().is_some_and(|flag| flag.load(Ordering::Relaxed))
}
