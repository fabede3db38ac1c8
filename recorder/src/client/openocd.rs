//! What OpenOCD does otherwise than the protocol says. Its own commands make up for that.

use super::Client;
use super::hex::{from_hex, to_hex};
use crate::Error;

impl Client {
    pub(super) fn detect_openocd(&mut self) -> Result<bool, Error> {
        // OpenOCD always lists this feature, on or off. Other stubs are spared a command that is not theirs.
        if !self.features.iter().any(|feature| feature.starts_with("qXfer:memory-map:read")) {
            return Ok(false);
        }
        Ok(self.monitor("version")?.is_some_and(|text| text.contains("Open On-Chip Debugger")))
    }

    /// Whether `bytes`, as they were read at `address`, are really there.
    ///
    /// OpenOCD gives zeros for what it cannot read. Only its `md` command of a single word admits a failure.
    /// Memories are contiguous, so it is enough to try each end that is zero.
    pub(super) fn is_true_read(&mut self, address: u64, bytes: &[u8]) -> Result<bool, Error> {
        // Some buses take only whole words.
        let is_aligned = address.is_multiple_of(4) && bytes.len().is_multiple_of(4);
        let (command, width) = if is_aligned { ("mdw", 4) } else { ("mdb", 1) };
        let mut ends = vec![0, bytes.len() - width];
        ends.dedup();
        for offset in ends {
            let is_zero = bytes[offset..][..width].iter().all(|&byte| byte == 0);
            let place = address.wrapping_add(offset as u64);
            if is_zero && self.monitor(&format!("{command} {place:#x}"))?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Lets the hart run. OpenOCD leaves a hart halted when the debugger detaches.
    pub(super) fn resume_openocd(&mut self) -> Result<(), Error> {
        // An interrupt that came too late to halt the hart stays pending, and undoes the first try.
        for _ in 0..2 {
            self.monitor("resume")?;
            // A simulated board may be gone a moment later, since its program has ended.
            let state = self.monitor("[target current] curstate").ok().flatten();
            if state.is_none_or(|state| state.trim() != "halted") {
                return Ok(());
            }
        }
        Err(Error::Target("it does not resume".into()))
    }

    /// What gdb's `monitor` would print for `command`. `None` if the command fails.
    fn monitor(&mut self, command: &str) -> Result<Option<String>, Error> {
        self.send_question(&format!("qRcmd,{}", to_hex(command.as_bytes())))?;
        let mut printed = Vec::new();
        let reply = self.await_reply(&mut printed)?;
        let result =
            if reply == b"OK" { Some(Vec::new()) } else { from_hex(&String::from_utf8_lossy(&reply)) };
        Ok(result.map(|result| String::from_utf8_lossy(&[printed, result].concat()).into_owned()))
    }
}
