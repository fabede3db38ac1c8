//! The packet with which a stub says why its target has stopped.

use super::hex::{from_hex, parse_hex};
use crate::bytes::low_word;
use crate::signal;

/// The longest id of a thread that is sent back to the stub.
const MAX_THREAD_ID_BYTES: usize = 39;

/// Why the target stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StopReply {
    /// A step is done, or a breakpoint is hit.
    Trap,
    /// The program got this signal, and has yet to be given it.
    Signal(u8),
    /// The program exited with this status.
    Exited(i32),
    /// This signal ended the program.
    Killed(u8),
}

/// A packet such as `T0520:3412000000000000;thread:1;`: a letter, two hex digits, and `name:value` fields.
#[derive(Clone, Copy)]
pub(super) struct StopPacket<'a>(pub &'a str);

impl<'a> StopPacket<'a> {
    /// `None` if the packet is no stop reply.
    pub fn reply(self) -> Option<StopReply> {
        if let Some(rest) = self.0.strip_prefix('W') {
            let status = rest.split(';').next().and_then(parse_hex).unwrap_or(0);
            return Some(StopReply::Exited(status as i32));
        }
        let number = parse_hex(self.0.get(1..3)?)? as u8;
        match self.0.chars().next()? {
            'S' | 'T' if number == signal::TRAP => Some(StopReply::Trap),
            'S' | 'T' => Some(StopReply::Signal(number)),
            'X' => Some(StopReply::Killed(number)),
            _ => None,
        }
    }

    /// The value of the register with this number, if the packet carries it.
    pub fn register(self, number: u64) -> Option<u64> {
        let (_, value) = self.fields().find(|(name, _)| parse_hex(name) == Some(number))?;
        Some(low_word(&from_hex(value)?))
    }

    /// The id of the thread that stopped, if the packet names one.
    pub fn thread(self) -> Option<&'a str> {
        let is_id = |id: &str| {
            id.len() <= MAX_THREAD_ID_BYTES
                && id.bytes().all(|byte| byte.is_ascii_hexdigit() || b"p.".contains(&byte))
        };
        let (_, id) = self.fields().find(|&(name, id)| name == "thread" && is_id(id))?;
        Some(id)
    }

    fn fields(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let fields = self.0.get(3..).unwrap_or_default();
        fields.split(';').filter_map(|field| field.split_once(':'))
    }
}
