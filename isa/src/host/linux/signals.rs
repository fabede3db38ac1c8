//! Signals. No handler is run: a signal is ignored, or else it stops the program.

use std::collections::BTreeMap;

use super::errno::{CallResult, Errno};
use crate::host::Guest;

const SIGABRT: u64 = 6;
const SIGKILL: u64 = 9;
pub(super) const SIGPIPE: u64 = 13;
const SIGCHLD: u64 = 17;
const SIGCONT: u64 = 18;
const SIGSTOP: u64 = 19;
const SIGURG: u64 = 23;
const SIGWINCH: u64 = 28;
const MAX_SIGNAL: u64 = 64;

// The handlers that are no functions.
const DEFAULT: u64 = 0;
const IGNORE: u64 = 1;

#[derive(Default)]
pub(super) struct Signals {
    /// Each signal's handler, flags and mask.
    actions: BTreeMap<u64, [u64; 3]>,
}

impl Signals {
    /// `rt_sigaction`. `new` and `old` are the addresses of actions, or 0.
    pub fn set_action(&mut self, guest: &mut Guest<'_>, signal: u64, new: u64, old: u64) -> CallResult {
        if !(1..=MAX_SIGNAL).contains(&signal) || (new != 0 && matches!(signal, SIGKILL | SIGSTOP)) {
            return Err(Errno::INVAL);
        }
        let earlier = self.action(signal);
        if new != 0 {
            self.actions.insert(signal, guest.words(new)?);
        }
        guest.put_optional(old, &earlier)
    }

    /// Fails, with the words for the user, unless the program ignores `signal`. Signal 0 is none.
    pub fn raise(&self, signal: u64) -> Result<(), String> {
        let [handler, ..] = self.action(signal);
        match (signal, handler) {
            (0, _) | (_, IGNORE) | (SIGCHLD | SIGCONT | SIGURG | SIGWINCH, DEFAULT) => Ok(()),
            (SIGABRT, _) => Err("the program aborted (SIGABRT)".into()),
            (SIGPIPE, _) => Err("the program got SIGPIPE".into()),
            _ => Err(format!("the program raised signal {signal}")),
        }
    }

    fn action(&self, signal: u64) -> [u64; 3] {
        self.actions.get(&signal).copied().unwrap_or_default()
    }
}
